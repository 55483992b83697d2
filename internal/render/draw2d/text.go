package draw2d

import (
	"math"
	"strings"
)

// Style is how text is written.
type Style struct {
	Size  float64 // in points
	Bold  bool
	Color Color
}

// In is the same style in another colour.
func (s Style) In(color Color) Style {
	s.Color = color
	return s
}

// Alignments of text in an area: the share of the spare width that goes on its left.
const (
	Left   = 0.0
	Centre = 0.5
	Right  = 1.0
)

// Text writes one line in an area, halfway down it.
func (c *Canvas) Text(area Rect, align float64, style Style, text string) {
	face := faceFor(style, c.Scale)
	width := face.width(text)
	start := Point{
		X: math.Round(area.X*c.Scale + align*(area.W*c.Scale-width)),
		Y: math.Round(area.Centre().Y*c.Scale + capHeight*face.size/2),
	}
	bounds := Rect{start.X - 2, start.Y - 1.1*face.size, width + 4, 1.45 * face.size}
	c.add(op{shape: shapeText, color: style.Color, from: start, text: text, face: face, bounds: bounds.Pixels(1)})
}

// TextWidth is the length of a line in points.
func (c *Canvas) TextWidth(style Style, text string) float64 {
	return faceFor(style, c.Scale).width(text) / c.Scale
}

// Shorten cuts the end off a line that is longer than width.
func (c *Canvas) Shorten(style Style, text string, width float64) string {
	if c.TextWidth(style, text) <= width+0.5 {
		return text
	}
	return text[:c.Fitting(style, text, width-c.TextWidth(style, "…"))] + "…"
}

// Wrap breaks text into lines no longer than width, between words where it can.
func (c *Canvas) Wrap(style Style, text string, width float64) []string {
	var lines []string
	for paragraph := range strings.SplitSeq(text, "\n") {
		for {
			end := c.Fitting(style, paragraph, width)
			if end == len(paragraph) || end == 0 {
				break
			}
			if space := strings.LastIndexByte(paragraph[:end+1], ' '); space > 0 {
				end = space
			}
			lines = append(lines, paragraph[:end])
			paragraph = strings.TrimLeft(paragraph[end:], " ")
		}
		lines = append(lines, paragraph)
	}
	return lines
}

// Fitting is how many bytes of text fit into width.
func (c *Canvas) Fitting(style Style, text string, width float64) int {
	face := faceFor(style, c.Scale)
	for i, letter := range text {
		width -= face.glyph(letter).advance / c.Scale
		if width < 0 {
			return i
		}
	}
	return len(text)
}
