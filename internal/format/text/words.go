package text

import (
	"fmt"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Count formats a number of things: "1 row", "12,345 rows".
func Count(n int, thing string) string {
	digits := strconv.Itoa(n)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	if n != 1 {
		thing += "s"
	}
	return digits + " " + thing
}

// List names some things: `row "a"`, or `12 rows ("a", "b", …)`.
func List(thing string, names []string) string {
	const maxShown = 10
	var shown []string
	for _, name := range names[:min(maxShown, len(names))] {
		shown = append(shown, Quote(name))
	}
	switch {
	case len(names) == 1:
		return thing + " " + shown[0]
	case len(names) > maxShown:
		shown = append(shown, "…")
	}
	return fmt.Sprintf("%s (%s)", Count(len(names), thing), strings.Join(shown, ", "))
}

// TitleNote tells the user that what stands above a line was left out.
func TitleNote(name string, line int) string {
	return fmt.Sprintf("%s: the text above line %d was taken for a title and left out; if it is data, pass --skip 0", name, line)
}

// WarnOfTwins warns of the first two names that differ only in letter case, spacing, a full stop or how
// their letters are encoded. Long lists, which are not typed by hand, are not searched.
func WarnOfTwins(file string, names []string, warn func(string)) {
	const maxTyped = 20_000
	if warn == nil || len(names) > maxTyped {
		return
	}
	seen := map[string]string{}
	for _, name := range names {
		if strings.Trim(name, "0123456789") == "" {
			continue
		}
		key := strings.ToLower(strings.Join(strings.Fields(strings.TrimRight(norm.NFKC.String(name), ".")), " "))
		if twin, ok := seen[key]; ok {
			warn(fmt.Sprintf("%s: %+.40q and %+.40q are read as different names; spell them alike if they are one",
				file, twin, name))
			return
		}
		seen[key] = name
	}
}

// Name returns names[i], or i counted from 1 if names is nil.
func Name[I int | int32](names []string, i I) string {
	if names == nil {
		return strconv.Itoa(int(i) + 1)
	}
	return names[i]
}

// QuotedName is Name for a message: a name is quoted, and a number is not.
func QuotedName[I int | int32](names []string, i I) string {
	if names == nil {
		return Name(names, i)
	}
	return Quote(names[i])
}
