package xlsx

import (
	"fmt"
	"strings"
)

const (
	mainSpace   = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
	linkSpace   = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	typePrefix  = "application/vnd.openxmlformats-officedocument.spreadsheetml."
	linksFormat = `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">%s</Relationships>`
	linkFormat  = `<Relationship Id="%s" Type="` + linkSpace + `/%s" Target="%s"/>`
)

// legendName names the sheet that explains the marks. It holds no data, so Open passes over it.
const legendName = "lowrank legend"

func legend() Sheet {
	line := func(mark Mark, name, meaning string) []Value {
		return []Value{{Type: Text, Mark: mark, Text: []byte(name)}, {Type: Text, Text: []byte(meaning)}}
	}
	lines := [][]Value{
		line(Filled, "Filled", "Blue and italic: the input had no value here, or only a limit. This one is an estimate."),
		line(Suspect, "Suspect", "Orange and bold: the input's value is improbable, given the rest of its row."),
	}
	eachRow := func(add func([]Value) error) error {
		for _, values := range lines {
			if err := add(values); err != nil {
				return err
			}
		}
		return nil
	}
	return Sheet{Height: len(lines), Widths: []int{12, 80}, EachRow: eachRow}
}

// A part is a file in the archive.
type part struct{ name, content string }

func sheetPart(k int) string { return fmt.Sprintf("worksheets/sheet%d.xml", k+1) }

// frame returns all the parts of a workbook but its sheets, which have the given names.
func frame(names []string) []part {
	const overrideFormat = `<Override PartName="/xl/%s" ContentType="` + typePrefix + `%s+xml"/>`
	types := `<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>` +
		`<Default Extension="xml" ContentType="application/xml"/>` +
		fmt.Sprintf(overrideFormat, "workbook.xml", "sheet.main") +
		fmt.Sprintf(overrideFormat, "styles.xml", "styles")
	links := fmt.Sprintf(linkFormat, "styles", "styles", "styles.xml")
	sheets := ""
	for k, name := range names {
		id := fmt.Sprintf("rId%d", k+1)
		types += fmt.Sprintf(overrideFormat, sheetPart(k), "worksheet")
		links += fmt.Sprintf(linkFormat, id, "worksheet", sheetPart(k))
		sheets += fmt.Sprintf(`<sheet name="%s" sheetId="%d" r:id="%s"/>`, name, k+1, id)
	}
	book := fmt.Sprintf(`<workbook xmlns="%s" xmlns:r="%s"><bookViews><workbookView/></bookViews><sheets>%s</sheets></workbook>`,
		mainSpace, linkSpace, sheets)
	return []part{
		{"[Content_Types].xml", `<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">` + types + "</Types>"},
		{"_rels/.rels", fmt.Sprintf(linksFormat, fmt.Sprintf(linkFormat, "rId1", "officeDocument", workbookPart))},
		{workbookPart, book},
		{"xl/_rels/workbook.xml.rels", fmt.Sprintf(linksFormat, links)},
		{"xl/styles.xml", styles()},
	}
}

// styleOf returns the place of a cell's style in the list that styles makes.
func styleOf(t Type, mark Mark) int {
	if t == Number {
		t = Blank // They share the general format, which is the default when there is no mark.
	}
	return int(t)*int(markCount) + int(mark)
}

// styles lists a style for each type and mark. The marks are light blue and a darker orange, which
// stay apart in the common kinds of colour blindness. Their fonts differ too, for print without colour.
func styles() string {
	const (
		font  = `<font>%s<sz val="11"/><name val="Calibri"/></font>`
		solid = `<fill><patternFill patternType="solid"><fgColor rgb="FF%s"/></patternFill></fill>`
	)
	fontOf := [markCount]int{Filled: 1, Suspect: 2, Heading: 2}
	fillOf := [markCount]int{Filled: 2, Suspect: 3} // Excel reserves the first two.
	// Format 49 keeps text as text even after a user edits the cell. Those from 164 on are defined below.
	formatOf := [typeCount]int{Text: 49, Day: 164, Instant: 165, Clock: 166, Truth: 167}

	var s strings.Builder
	fmt.Fprintf(&s, `<styleSheet xmlns="%s">`, mainSpace)
	s.WriteString(`<numFmts count="4"><numFmt numFmtId="164" formatCode="yyyy\-mm\-dd"/>`)
	s.WriteString(`<numFmt numFmtId="165" formatCode="yyyy\-mm\-dd\ hh:mm:ss"/>`)
	s.WriteString(`<numFmt numFmtId="166" formatCode="hh:mm:ss"/>`)
	// Without a format of its own, LibreOffice shows a truth value as 1 or 0.
	s.WriteString(`<numFmt numFmtId="167" formatCode='"TRUE";"TRUE";"FALSE"'/></numFmts>`)
	fmt.Fprintf(&s, `<fonts count="3">`+font+font+font+`</fonts>`, "", "<i/>", "<b/>")
	s.WriteString(`<fills count="4"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill>`)
	fmt.Fprintf(&s, solid+solid+`</fills>`, "CFE6FA", "F5A742")
	s.WriteString(`<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>`)
	s.WriteString(`<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>`)
	fmt.Fprintf(&s, `<cellXfs count="%d">`, int(typeCount)*int(markCount))
	for t := range typeCount {
		for mark := range markCount {
			fmt.Fprintf(&s, `<xf numFmtId="%d" fontId="%d" fillId="%d" borderId="0" xfId="0"`, formatOf[t], fontOf[mark], fillOf[mark])
			s.WriteString(` applyNumberFormat="1" applyFont="1" applyFill="1"/>`)
		}
	}
	s.WriteString(`</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>`)
	return s.String()
}
