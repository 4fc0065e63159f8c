package xlsx

import (
	"archive/zip"
	"fmt"
	"io"
	"math"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/klauspost/compress/flate"
)

// A Type is what a cell holds.
type Type uint8

// The types. A Day has no time of day, and a Clock has no date.
const (
	Blank Type = iota
	Number
	Truth
	Text
	Day
	Instant
	Clock
	typeCount
)

// A Mark is a colour and a font that set a cell apart.
type Mark uint8

// The marks.
const (
	Unmarked Mark = iota
	Filled
	Suspect
	Heading
	markCount
)

// A Value is a cell to write.
type Value struct {
	Type Type
	Mark Mark
	// Number is a number, 0 or 1 for a truth value, or the seconds since 1970 or since midnight.
	Number float64
	Text   []byte
}

// A Sheet is a table to write.
type Sheet struct {
	// Height is the number of rows, the header included.
	Height int
	// Widths holds the width of each column, in characters.
	Widths []int
	// Header says that the first row stays in view as the rest scrolls.
	Header bool
	// Legend adds a second sheet that explains the marks.
	Legend bool
	// EachRow calls add with each row.
	EachRow func(add func([]Value) error) error
}

// CheckSize refuses a table that no sheet can hold. rows includes the header.
func CheckSize(rows, cols int) error {
	if rows > maxRows || cols > maxCols {
		return fmt.Errorf("the sheet would have %d rows and %d columns, past Excel's limit of %d by %d; use .csv or .parquet",
			rows, cols, maxRows, maxCols)
	}
	return nil
}

// CheckText refuses text that no cell can hold.
func CheckText[S string | []byte](text S) error {
	const maxLength = 32767 // Excel counts the units of UTF-16.
	if len(text) <= maxLength {
		return nil
	}
	length := 0
	for _, r := range string(text) {
		length++
		if r > math.MaxUint16 {
			length++
		}
	}
	if length > maxLength {
		return fmt.Errorf("a cell has %d characters, past Excel's limit of %d; use .csv or .parquet", length, maxLength)
	}
	return nil
}

// HoldsDate reports whether all spreadsheets agree on how to store a time, given in seconds since 1970.
func HoldsDate(seconds float64) bool {
	first := time.Date(1900, time.March, 1, 0, 0, 0, 0, time.UTC)
	end := time.Date(10000, time.January, 1, 0, 0, 0, 0, time.UTC)
	return seconds >= float64(first.Unix()) && seconds < float64(end.Unix())
}

// Write writes a workbook. The same sheet always gives the same bytes.
func Write(out io.Writer, data Sheet) error {
	if err := CheckSize(data.Height, len(data.Widths)); err != nil {
		return err
	}
	names := []string{"Data"}
	sheets := []Sheet{data}
	if data.Legend {
		names = append(names, legendName)
		sheets = append(sheets, legend())
	}
	z := zip.NewWriter(out)
	z.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.BestSpeed) })
	for _, p := range frame(names) {
		w, err := startPart(z, p.name)
		if err != nil {
			return err
		}
		if _, err := io.WriteString(w, p.content); err != nil {
			return err
		}
	}
	for k, sheet := range sheets {
		w, err := startPart(z, "xl/"+sheetPart(k))
		if err != nil {
			return err
		}
		if err := sheet.write(w); err != nil {
			return err
		}
	}
	return z.Close()
}

func startPart(z *zip.Writer, name string) (io.Writer, error) {
	firstDay := time.Date(1980, time.January, 1, 0, 0, 0, 0, time.UTC) // This is the earliest date that zip has.
	w, err := z.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: firstDay})
	if err != nil {
		return nil, err
	}
	_, err = io.WriteString(w, `<?xml version="1.0" encoding="UTF-8" standalone="yes"?>`+"\n")
	return w, err
}

func (s Sheet) write(w io.Writer) error {
	letters := make([]string, len(s.Widths))
	for j := range letters {
		letters[j] = columnLetters(j)
	}
	xml := fmt.Appendf(nil, `<worksheet xmlns="%s"><dimension ref="A1:%s%d"/>`, mainSpace, letters[len(letters)-1], max(1, s.Height))
	if s.Header {
		xml = append(xml, `<sheetViews><sheetView workbookViewId="0">`...)
		xml = append(xml, `<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>`...)
	}
	xml = append(xml, "<cols>"...)
	for j, width := range s.Widths {
		xml = fmt.Appendf(xml, `<col min="%[1]d" max="%[1]d" width="%d" customWidth="1"/>`, j+1, width)
	}
	xml = append(xml, "</cols><sheetData>"...)
	row := 0
	err := s.EachRow(func(values []Value) error {
		row++
		digits := strconv.Itoa(row)
		xml = append(xml, `<row r="`+digits+`">`...)
		for j, v := range values {
			if err := CheckText(v.Text); err != nil {
				return fmt.Errorf("row %d, column %d: %w", row, j+1, err)
			}
			xml = v.append(xml, letters[j], digits)
		}
		xml = append(xml, "</row>"...)
		_, err := w.Write(xml)
		xml = xml[:0]
		return err
	})
	if err != nil {
		return err
	}
	_, err = w.Write(append(xml, "</sheetData></worksheet>"...))
	return err
}

// columnLetters names a column that is counted from 0: "AB" for 27.
func columnLetters(j int) string {
	last := string(rune('A' + j%26))
	if j < 26 {
		return last
	}
	return columnLetters(j/26-1) + last
}

// append appends the XML of a cell. Text is an inline string, which no spreadsheet evaluates.
func (v Value) append(xml []byte, column, row string) []byte {
	const (
		secondsPerDay = 86400
		daysTo1970    = 25569 // Excel counts from 1899-12-30.
	)
	if v.Type == Blank && v.Mark == Unmarked {
		return xml
	}
	xml = append(xml, `<c r="`...)
	xml = append(xml, column...)
	xml = append(xml, row...)
	if style := styleOf(v.Type, v.Mark); style != 0 {
		xml = append(xml, `" s="`...)
		xml = strconv.AppendInt(xml, int64(style), 10)
	}
	x := v.Number
	switch v.Type {
	case Blank:
		return append(xml, `"/>`...)
	case Text:
		xml = append(xml, `" t="inlineStr"><is><t xml:space="preserve">`...)
		return append(appendEscaped(xml, v.Text), "</t></is></c>"...)
	case Truth:
		xml = append(xml, `" t="b`...)
	case Day, Instant:
		x = x/secondsPerDay + daysTo1970
	case Clock:
		x /= secondsPerDay
	}
	notation := byte('G')
	if x == math.Trunc(x) && math.Abs(x) < 1e15 {
		notation = 'f'
	}
	xml = append(xml, `"><v>`...)
	return append(strconv.AppendFloat(xml, x, notation, -1, 64), "</v></c>"...)
}

// appendEscaped is the inverse of richText.String and of XML's own escapes.
func appendEscaped(xml, text []byte) []byte {
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		forbidden := r < ' ' || r == 0xFFFE || r == 0xFFFF
		switch {
		case r == '<', r == '>', r == '&', r == '\r', r == '\n', r == '\t':
			xml = fmt.Appendf(xml, "&#%d;", r)
		case forbidden, startsLikeEscape(text):
			xml = fmt.Appendf(xml, "_x%04X_", r)
		default:
			xml = utf8.AppendRune(xml, r)
		}
		text = text[size:]
	}
	return xml
}

// startsLikeEscape reports whether text starts as _x000D_ does.
func startsLikeEscape(text []byte) bool {
	if len(text) < len("_x000D_") || text[0] != '_' || text[1] != 'x' || text[6] != '_' {
		return false
	}
	_, err := strconv.ParseUint(string(text[2:6]), 16, 16)
	return err == nil
}
