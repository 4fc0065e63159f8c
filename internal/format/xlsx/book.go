// Package xlsx reads the values in the first sheet of an Excel workbook (ECMA-376), and writes a table as one.
//
// It stands on archive/zip and encoding/xml, and writes its little XML as text. The full library,
// excelize, builds 1.3 MB of tables at every start of the program, whatever the input, which takes about 4 ms.
package xlsx

import (
	"archive/zip"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const workbookPart = "xl/workbook.xml"

// Is reports whether the archive is a workbook.
func Is(z *zip.Reader) bool {
	return slices.ContainsFunc(z.File, func(f *zip.File) bool { return f.Name == workbookPart })
}

// A Book is an open workbook, with the strings and styles that its cells refer to.
type Book struct {
	// Sheets names the visible sheets of cells. Cells reads the first.
	Sheets []string

	zip     *zip.Reader
	first   string // that sheet's part
	strings []string
	isDate  []bool // by style
	epoch   time.Time
}

// richText is a string that is stored whole, or in runs of different fonts.
type richText struct {
	Whole string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

// String undoes the escapes, such as _x000D_, of what XML cannot hold.
func (t richText) String() string {
	s := t.Whole + strings.Join(t.Runs, "")
	var out strings.Builder
	for {
		before, after, found := strings.Cut(s, "_x")
		out.WriteString(before)
		if !found {
			return out.String()
		}
		code, err := strconv.ParseUint(after[:min(4, len(after))], 16, 16)
		if err == nil && len(after) > 4 && after[4] == '_' {
			out.WriteRune(rune(code))
			s = after[5:]
		} else {
			out.WriteString("_x")
			s = after
		}
	}
}

func damaged(cause any) error {
	return fmt.Errorf("the workbook is damaged (%v); open it in a spreadsheet and save it again", cause)
}

// Open reads everything but the sheets.
func Open(z *zip.Reader) (*Book, error) {
	b := &Book{zip: z, epoch: time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)}
	var book struct {
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			Link  string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	var links struct {
		All []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:",attr"`
			Target string `xml:",attr"`
		} `xml:"Relationship"`
	}
	if err := errors.Join(b.parse(workbookPart, &book), b.parse("xl/_rels/workbook.xml.rels", &links)); err != nil {
		return nil, damaged(err)
	}
	if book.Properties.From1904 {
		b.epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	ofKind := map[string]string{} // a part of each kind, such as "styles"
	sheets := map[string]string{} // the part of each sheet, by its link
	for _, link := range links.All {
		part, absolute := strings.CutPrefix(link.Target, "/")
		if !absolute {
			part = path.Join("xl", part)
		}
		ofKind[path.Base(link.Type)] = part
		if path.Base(link.Type) == "worksheet" {
			sheets[link.ID] = part
		}
	}
	for _, sheet := range book.Sheets {
		part := sheets[sheet.Link]
		visible := sheet.State == "" || sheet.State == "visible"
		isLegend := sheet.Name == legendName && b.first != ""
		if part != "" && visible && !isLegend {
			b.Sheets = append(b.Sheets, sheet.Name)
			if b.first == "" {
				b.first = part
			}
		}
	}
	if b.first == "" {
		return nil, errors.New("the workbook has no visible sheet of cells")
	}
	var shared struct {
		Items []richText `xml:"si"`
	}
	if err := errors.Join(b.parse(ofKind["sharedStrings"], &shared), b.readStyles(ofKind["styles"])); err != nil {
		return nil, damaged(err)
	}
	for _, item := range shared.Items {
		b.strings = append(b.strings, item.String())
	}
	return b, nil
}

// readStyles finds the styles that show a number as a date or a time, which is all that marks one.
func (b *Book) readStyles(part string) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Custom []format `xml:"numFmts>numFmt"`
		Used   []format `xml:"cellXfs>xf"`
	}
	err := b.parse(part, &styles)
	isDate := map[int]bool{}
	for _, builtIn := range [][2]int{{14, 22}, {27, 36}, {45, 47}, {50, 58}} {
		for id := builtIn[0]; id <= builtIn[1]; id++ {
			isDate[id] = true
		}
	}
	literal := regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)
	for _, f := range styles.Custom {
		isDate[f.ID] = strings.ContainsAny(literal.ReplaceAllString(f.Code, ""), "ymdhsYMDHS")
	}
	for _, f := range styles.Used {
		b.isDate = append(b.isDate, isDate[f.ID])
	}
	return err
}
