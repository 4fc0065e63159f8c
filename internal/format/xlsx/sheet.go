package xlsx

import (
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
)

// The size of a sheet in Excel.
const (
	maxRows = 1 << 20
	maxCols = 1 << 14
)

// A Cell holds a value. Rows and columns count from 1.
type Cell struct {
	Row, Col int32
	Text     string
	// Type is Number, Truth, Text, or Instant for any date or time.
	Type Type
}

// stored is a cell as the file has it.
type stored struct {
	Place   string    `xml:"r,attr"`
	Type    string    `xml:"t,attr"`
	Style   int       `xml:"s,attr"`
	Value   string    `xml:"v"`
	Formula *struct{} `xml:"f"`
	Inline  richText  `xml:"is"`
}

// Cells returns the cells of the first sheet that are not empty, by rows. A formula
// gives its saved result, a truth value 0 or 1, and a date its ISO 8601 text.
func (b *Book) Cells() (cells []Cell, err error) {
	f, err := b.zip.Open(b.first)
	if err != nil {
		return nil, damaged(err)
	}
	defer f.Close()
	d := newDecoder(f)
	row := 0
	col := 0
	for {
		token, err := d.Token()
		if err == io.EOF {
			return cells, nil
		}
		if err != nil {
			return nil, damaged(err)
		}
		switch start, _ := token.(xml.StartElement); start.Name.Local {
		case "extLst", "AlternateContent", "controls", "oleObjects": // These anchor drawings, with elements named "row".
			err = d.Skip()
		case "row":
			next := row + 1
			for _, a := range start.Attr {
				if a.Name.Local == "r" {
					next, _ = strconv.Atoi(a.Value)
				}
			}
			if next <= row || next > maxRows {
				return nil, damaged(fmt.Sprintf("row %d follows row %d", next, row))
			}
			row, col = next, 0
		case "c":
			var c stored
			if err = d.DecodeElement(&c, &start); err != nil {
				break
			}
			next := columnOf(c.Place, col+1)
			if row == 0 || next <= col || next > maxCols {
				return nil, damaged(fmt.Sprintf("a cell of row %d is out of place", row))
			}
			col = next
			content, t, err := b.value(&c)
			if err != nil {
				return nil, fmt.Errorf("row %d, column %d: %w", row, col, err)
			}
			if content != "" {
				cells = append(cells, Cell{int32(row), int32(col), content, t})
			}
		}
		if err != nil {
			return nil, damaged(err)
		}
	}
}

// columnOf returns the column of a place: 28 for "AB7". For an empty place it returns otherwise, and for a malformed one 0.
func columnOf(place string, otherwise int) (col int) {
	if place == "" {
		return otherwise
	}
	for _, letter := range strings.TrimRight(place, "0123456789") {
		if letter < 'A' || letter > 'Z' || col > maxCols {
			return 0
		}
		col = 26*col + int(letter-'A') + 1
	}
	return col
}

// value returns a cell's content as text, and its type.
func (b *Book) value(c *stored) (content string, t Type, err error) {
	switch {
	case c.Type == "inlineStr":
		return c.Inline.String(), Text, nil
	case c.Value == "" && c.Formula != nil && c.Type != "str":
		return "", Blank, fmt.Errorf("the formula has no saved result; open the workbook in a spreadsheet and save it again")
	case c.Value == "":
		return "", Blank, nil
	case c.Type == "s":
		i, err := strconv.Atoi(c.Value)
		if err != nil || i < 0 || i >= len(b.strings) {
			return "", Blank, damaged("a cell's text is lost")
		}
		return b.strings[i], Text, nil
	case c.Type != "" && c.Type != "n" && c.Type != "b":
		return richText{Whole: c.Value}.String(), Text, nil
	}
	x, err := strconv.ParseFloat(strings.TrimSpace(c.Value), 64)
	if err != nil {
		return "", Blank, damaged("a number does not parse")
	}
	const lastDay = 2958465 // 9999-12-31
	dateStyle := c.Style >= 0 && c.Style < len(b.isDate) && b.isDate[c.Style]
	if dateStyle && x >= 0 && x <= lastDay {
		return b.date(x), Instant, nil
	}
	t = Number
	if c.Type == "b" {
		t = Truth
	}
	if size := math.Abs(x); size >= 1e-4 && size < 1e21 {
		return strconv.FormatFloat(x, 'f', -1, 64), t, nil
	}
	return strconv.FormatFloat(x, 'g', -1, 64), t, nil
}

// date formats a number of days since the workbook's epoch as a date, a time of day, or both.
func (b *Book) date(days float64) string {
	const msPerDay = 86_400_000
	layout := "2006-01-02 15:04:05.999"
	if days < 1 {
		layout = "15:04:05.999"
	} else if days == math.Trunc(days) {
		layout = time.DateOnly
	}
	const falseLeapDay = 60 // Excel counts 1900-02-29, which did not exist.
	if b.epoch.Year() < 1900 && days < falseLeapDay {
		days++
	}
	return time.UnixMilli(b.epoch.UnixMilli() + int64(math.Round(days*msPerDay))).UTC().Format(layout)
}
