package draw2d

import (
	"image"
	"image/draw"
	"math"
	"sync"
	"unicode"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gomedium"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

const (
	capHeight = 0.72 // of the font's size
	// A glyph is kept at this many offsets within a pixel, which keeps small text evenly spaced.
	phases = 3
)

// face is a font at one size in pixels.
type face struct {
	size    float64
	mutex   sync.Mutex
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
	f.mutex.Lock()
	defer f.mutex.Unlock()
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
		g.advance = float64(advance) / 64
		g.masks[phase] = image.NewAlpha(bounds)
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
		mask := g.masks[min(int((pen-whole)*phases), phases-1)]
		origin := image.Pt(int(whole), int(o.from.Y))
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
