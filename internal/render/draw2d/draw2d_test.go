package draw2d

import (
	"bytes"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

var white = RGB(0xffffff)

// ink is the painted area in pixels.
func ink(c *Canvas, size image.Point) float64 {
	picture := image.NewRGBA(image.Rectangle{Max: size})
	c.Draw(picture)
	sum := 0.0
	for i := 3; i < len(picture.Pix); i += 4 {
		sum += float64(picture.Pix[i]) / 255
	}
	return sum
}

func TestShapesCoverTheirArea(t *testing.T) {
	size := image.Pt(200, 200)
	for name, test := range map[string]struct {
		draw func(c *Canvas)
		want float64
	}{
		"box":       {func(c *Canvas) { c.Fill(Rect{5, 5, 20, 10}, white) }, 200},
		"faded box": {func(c *Canvas) { c.Fill(Rect{5, 5, 20, 10}, Fade(white, 0.2)) }, 40},
		"rounded":   {func(c *Canvas) { c.Round(Rect{5, 5, 40, 30}, 10, white) }, 1200 - 400 + 100*math.Pi},
		"outline":   {func(c *Canvas) { c.Outline(Rect{5, 5, 20, 10}, 1, white) }, 56},
		"dot":       {func(c *Canvas) { c.Dot(Point{50, 50}, 10, white) }, 100 * math.Pi},
		"line":      {func(c *Canvas) { c.Line(Point{10, 10}, Point{70, 90}, 2, white) }, 200 + math.Pi},
		"far line":  {func(c *Canvas) { c.Line(Point{-1e12, 50}, Point{1e12, 50}, 2, white) }, 200},
		"NaN line":  {func(c *Canvas) { c.Line(Point{math.NaN(), 50}, Point{9, 50}, 2, white) }, 0},
		"clipped":   {func(c *Canvas) { c.Within(Rect{0, 0, 10, 10}, func() { c.Fill(Rect{5, 5, 20, 10}, white) }) }, 25},
	} {
		c := NewCanvas(size, 2)
		test.draw(c)
		if got := ink(c, size) / 4; math.Abs(got-test.want) > 0.01*test.want {
			t.Errorf("%s covers %.1f square points, want %.1f", name, got, test.want)
		}
	}
}

func TestTextFitsTheWidthItIsGiven(t *testing.T) {
	c, style := NewCanvas(image.Pt(300, 40), 1), Style{Size: 13, Color: white}
	text := "a µm-sized café in /a/very/long/path/with/no/spaces/at/all/in/it.zarr cannot be read"
	lines := c.Wrap(style, text, 120)
	for _, line := range append(lines, c.Shorten(style, text, 120)) {
		if width := c.TextWidth(style, line); width > 120 || width == 0 {
			t.Errorf("%q is %.0f wide", line, width)
		}
	}
	if got := strings.ReplaceAll(strings.Join(lines, ""), " ", ""); got != strings.ReplaceAll(text, " ", "") {
		t.Errorf("wrapping changed the text to %q", lines)
	}
	c.Text(Rect{0, 0, 300, 40}, Left, style, "日本\x00 text")
	if ink(c, image.Pt(300, 40)) < 30 {
		t.Error("text left no mark")
	}
}

func TestBackbufferEqualsDrawingAfresh(t *testing.T) {
	random, size := rand.New(rand.NewPCG(1, 2)), image.Pt(250, 170)
	point := func() Point { return Point{random.Float64()*240 - 20, random.Float64()*160 - 20} }
	var shapes []func(*Canvas)
	var buffer Backbuffer
	for frame := range 60 {
		p, q, color := point(), point(), Fade(RGB(random.Uint32()), min(random.Float64()*2, 1))
		shapes = append(shapes, []func(*Canvas){
			func(c *Canvas) { c.Fill(Rect{p.X, p.Y, q.X, q.Y}, color) },
			func(c *Canvas) { c.Round(Rect{p.X, p.Y, 30, 20}, 6, color) },
			func(c *Canvas) { c.Line(p, q, 3, color) },
			func(c *Canvas) { c.Text(Rect{p.X, p.Y, 0, 0}, Centre, Style{Size: 14, Color: color}, "Åjg|") },
		}[frame%4])
		if len(shapes) > 6 {
			gone := random.IntN(len(shapes))
			shapes = slices.Delete(shapes, gone, gone+1)
		}
		c := NewCanvas(size, 1.25)
		for _, draw := range shapes {
			draw(c)
		}
		buffer.Update(c, size)
		fresh := image.NewRGBA(image.Rectangle{Max: size})
		c.Draw(fresh)
		if !bytes.Equal(fresh.Pix, buffer.Picture.Pix) {
			t.Fatalf("frame %d differs", frame)
		}
		opaque, translucent := buffer.Parts()
		for i := 0; i < len(fresh.Pix); i += 4 {
			in, alpha := image.Pt(i/4%size.X, i/4/size.X).In, fresh.Pix[i+3]
			if solid := slices.ContainsFunc(opaque, in); solid && alpha < 255 || !solid && alpha > 0 && !slices.ContainsFunc(translucent, in) {
				t.Fatalf("frame %d: pixel %d with alpha %d is in the wrong part", frame, i/4, alpha)
			}
		}
		if changed := buffer.Update(c, size); len(changed) > 0 {
			t.Fatalf("frame %d: drawing the same again changed %v", frame, changed)
		}
	}
}
