package main

import (
	"image"
	"image/color"
	"image/draw"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

// A sheet is a table to draw. Its first row is the header, and its notes explain its suspects.
type sheet struct {
	title string
	rows  [][]cell
	notes []string
}

type cell struct {
	text   string
	isWord bool // Words stand to the left, and numbers to the right.
	mark   mark
}

// A mark is the way in which a cell stands out.
type mark int

const (
	plain mark = iota
	blank
	fill
	suspect
)

var (
	rule   = color.Gray{0xdc}
	styles = [...]struct{ paper, ink color.Color }{
		plain:   {color.White, color.Gray{0x24}},
		blank:   {color.Gray{0xe9}, color.Black},
		fill:    {color.RGBA{0xd9, 0xea, 0xfc, 0xff}, color.RGBA{0x0a, 0x47, 0x9c, 0xff}},
		suspect: {color.RGBA{0xfd, 0xdc, 0xd6, 0xff}, color.RGBA{0xb0, 0x1c, 0x10, 0xff}},
	}
)

// These lengths are in pixels. The picture is meant to be shown at about half its size.
const (
	fontSize    = 23
	rowHeight   = 34
	baseline    = 25
	columnWidth = 146
	padding     = 12
	margin      = 24
)

// A canvas is a picture and the typefaces that write on it.
type canvas struct {
	*image.RGBA
	regular, bold font.Face
}

// drawSheets draws one sheet above the other.
func drawSheets(given, filled sheet) (image.Image, error) {
	regular, err := newFace(goregular.TTF)
	if err != nil {
		return nil, err
	}
	bold, err := newFace(gobold.TTF)
	if err != nil {
		return nil, err
	}
	width := 2*margin + columnWidth*len(given.rows[0])
	height := 3*margin + given.height() + filled.height()
	c := canvas{image.NewRGBA(image.Rect(0, 0, width, height)), regular, bold}
	c.paint(c.Rect, color.White)
	c.drawSheet(given, margin, cell{text: "blank", mark: blank})
	c.drawSheet(filled, 2*margin+given.height(), cell{text: "filled", mark: fill}, cell{text: "suspect", mark: suspect})
	return c.RGBA, nil
}

func newFace(ttf []byte) (font.Face, error) {
	letters, err := opentype.Parse(ttf)
	if err != nil {
		return nil, err
	}
	return opentype.NewFace(letters, &opentype.FaceOptions{Size: fontSize, DPI: 72})
}

func (s sheet) height() int { return 2*padding + rowHeight*(1+len(s.rows)+len(s.notes)) }

// drawSheet draws a sheet from the height y down, with a key to its marks beside the title.
func (c canvas) drawSheet(s sheet, y int, key ...cell) {
	c.drawCell(cell{text: s.title, isWord: true}, c.bold, 0, y)
	for n, entry := range key {
		entry.isWord = true
		c.drawCell(entry, c.regular, len(s.rows[0])-len(key)+n, y)
	}
	y += rowHeight + padding
	for i, row := range s.rows {
		face, line := c.regular, rule
		if i == 0 {
			face, line = c.bold, color.Gray{0x50}
		}
		for j, value := range row {
			c.drawCell(value, face, j, y)
		}
		y += rowHeight
		c.paint(image.Rect(margin, y-1, c.Rect.Dx()-margin, y), line)
	}
	y += padding
	for _, note := range s.notes {
		c.write(note, c.regular, styles[suspect].ink, margin+padding, y)
		y += rowHeight
	}
}

func (c canvas) drawCell(value cell, face font.Face, column, y int) {
	style := styles[value.mark]
	left := margin + column*columnWidth
	if value.mark != plain {
		c.paint(image.Rect(left+1, y, left+columnWidth-1, y+rowHeight), style.paper)
	}
	x := left + padding
	if !value.isWord {
		x = left + columnWidth - padding - font.MeasureString(face, value.text).Round()
	}
	c.write(value.text, face, style.ink, x, y)
}

func (c canvas) paint(box image.Rectangle, paper color.Color) {
	draw.Draw(c.RGBA, box, image.NewUniform(paper), image.Point{}, draw.Src)
}

func (c canvas) write(text string, face font.Face, ink color.Color, x, y int) {
	pen := font.Drawer{Dst: c.RGBA, Src: image.NewUniform(ink), Face: face, Dot: fixed.P(x, y+baseline)}
	pen.DrawString(text)
}
