package draw2d

import (
	"image"
	"image/draw"
	"math"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gomedium"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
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
	reach := Rect{start.X - 2, start.Y - 1.1*face.size, width + 4, 1.45 * face.size}
	c.add(op{shape: shapeText, color: style.Color, from: start, text: text, face: face, reach: reach.Pixels(1)})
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
			lines, paragraph = append(lines, paragraph[:end]), strings.TrimLeft(paragraph[end:], " ")
		}
		lines = append(lines, paragraph)
	}
	return lines
}

// Fitting is how many bytes of text fit into width.
func (c *Canvas) Fitting(style Style, text string, width float64) int {
	face := faceFor(style, c.Scale)
	for i, letter := range text {
		if width -= face.glyph(letter).advance / c.Scale; width < 0 {
			return i
		}
	}
	return len(text)
}

const (
	capHeight = 0.72 // of the font's size
	// A glyph is kept at this many offsets within a pixel, which keeps small text evenly spaced.
	phases = 3
)

// face is a font at one size in pixels.
type face struct {
	size    float64
	mu      sync.Mutex
	outline font.Face
	glyphs  map[rune]*glyph
}

type glyph struct {
	advance float64
	masks   [phases]*image.Alpha // their bounds are relative to the pen
}

type faceKey struct {
	size float64
	bold bool
}

var faces sync.Map // of faceKey to *face

func faceFor(style Style, scale float64) *face {
	key := faceKey{math.Round(style.Size*scale*2) / 2, style.Bold}
	if known, ok := faces.Load(key); ok {
		return known.(*face)
	}
	data := goregular.TTF
	if style.Bold {
		data = gomedium.TTF
	}
	outline := must(opentype.NewFace(must(opentype.Parse(data)), &opentype.FaceOptions{Size: key.size, DPI: 72}))
	known, _ := faces.LoadOrStore(key, &face{size: key.size, outline: outline, glyphs: map[rune]*glyph{}})
	return known.(*face)
}

// must is for the fonts that are compiled in, which cannot fail to load.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (f *face) glyph(letter rune) *glyph {
	f.mu.Lock()
	defer f.mu.Unlock()
	if known := f.glyphs[letter]; known != nil {
		return known
	}
	g := new(glyph)
	f.glyphs[letter] = g
	if unicode.IsControl(letter) {
		letter = ' '
	}
	for phase := range g.masks {
		bounds, mask, corner, advance, _ := f.outline.Glyph(fixed.Point26_6{X: fixed.Int26_6(64 * phase / phases)}, letter)
		g.advance, g.masks[phase] = float64(advance)/64, image.NewAlpha(bounds)
		if mask != nil {
			draw.Draw(g.masks[phase], bounds, mask, corner, draw.Src)
		}
		// Blending ignores gamma, which would leave light text on a dark ground too thin.
		for i, cover := range g.masks[phase].Pix {
			g.masks[phase].Pix[i] = uint8(255*math.Pow(float64(cover)/255, 0.8) + 0.5)
		}
	}
	return g
}

func (f *face) width(text string) float64 {
	width := 0.0
	for _, letter := range text {
		width += f.glyph(letter).advance
	}
	return width
}

func (o *op) drawText(dst *image.RGBA, clip image.Rectangle) {
	pen := o.from.X
	for _, letter := range o.text {
		g := o.face.glyph(letter)
		whole := math.Floor(pen)
		mask, origin := g.masks[min(int((pen-whole)*phases), phases-1)], image.Pt(int(whole), int(o.from.Y))
		part := mask.Rect.Add(origin).Intersect(clip)
		for y := part.Min.Y; y < part.Max.Y; y++ {
			for x := part.Min.X; x < part.Max.X; x++ {
				if cover := mask.Pix[mask.PixOffset(x-origin.X, y-origin.Y)]; cover > 0 {
					blend(dst.Pix[dst.PixOffset(x, y):], o.color, uint32(cover))
				}
			}
		}
		pen += g.advance
	}
}
