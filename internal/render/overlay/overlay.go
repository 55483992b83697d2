// Package overlay annotates a picture: the volume's box, the axes, a scale bar, the crosshair and the ruler.
package overlay

import (
	"image"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/render/draw2d"
	"voxview/internal/scene"
	"voxview/internal/volume"
)

// Options choose the annotations.
type Options struct {
	Box      bool `json:"box"`
	Axes     bool `json:"axes"`
	ScaleBar bool `json:"scale_bar"`
	// Crosshair marks where linked slices meet.
	Crosshair bool `json:"crosshair"`
	// Ruler, if set, is the two ends of a measured line.
	Ruler *[2]scene.Point `json:"ruler,omitempty"`
}

// AxisColors are those of x, y and z.
var AxisColors = [3]draw2d.Color{draw2d.RGB(0xf0716b), draw2d.RGB(0x7ccf7a), draw2d.RGB(0x6aa9f5)}

const margin = 14 // points between the picture's edge and an annotation

var (
	ink   = draw2d.RGB(0xf2f4f8)
	plate = draw2d.Fade(draw2d.RGB(0x0c0d10), 0.7) // behind text, so that it can be read on any data
	label = draw2d.Style{Size: 12, Color: ink}
)

// Picture is one picture of a scene, somewhere on a canvas.
type Picture struct {
	canvas *draw2d.Canvas
	info   *volume.Info
	scene  *scene.Scene
	shape  scene.Shape
	area   draw2d.Rect
	view   scene.Projection
}

// On prepares to annotate the picture that fills some pixels of a canvas.
func On(canvas *draw2d.Canvas, pixels image.Rectangle, info *volume.Info, s *scene.Scene) Picture {
	shape := scene.Shape(info.VoxelShape())
	return Picture{
		canvas: canvas, info: info, scene: s, shape: shape,
		area: draw2d.FromPixels(pixels, canvas.Scale), view: s.Projection(shape, pixels.Dx(), pixels.Dy()),
	}
}

// Draw paints the chosen annotations. Those that a small picture has no room for are left out.
func (p Picture) Draw(options Options) {
	p.canvas.Within(p.area, func() {
		if options.Box && p.scene.Mode != scene.Slice {
			p.box()
		}
		hasRoom := p.area.W >= 240 && p.area.H >= 160
		if options.Axes && hasRoom {
			p.axes()
		}
		if options.ScaleBar && hasRoom {
			p.scaleBar()
		}
		if options.Ruler != nil {
			p.ruler(*options.Ruler)
		}
	})
}

// Caption writes a line in the top left corner.
func (p Picture) Caption(text string) {
	width := min(p.canvas.TextWidth(label, text), p.area.W/2-40)
	if width > 20 {
		p.tag(draw2d.Point{X: p.area.X + margin + width/2 + 3, Y: p.area.Y + margin + 6}, p.canvas.Shorten(label, text, width), ink)
	}
}

// Locate is where a point is seen on the canvas. It is not visible behind the camera.
func (p Picture) Locate(point scene.Point) (at draw2d.Point, visible bool) {
	return p.project(p.shape.Physical(point))
}

func (p Picture) project(point r3.Vec) (at draw2d.Point, visible bool) {
	x, y, depth := p.view.Project(point)
	return draw2d.Point{X: p.area.X + x/p.canvas.Scale, Y: p.area.Y + y/p.canvas.Scale}, p.view.PixelSize(depth) > 0
}

// line draws the part of a line in space that is before the camera.
func (p Picture) line(from, to scene.Point, width float64, color draw2d.Color) {
	a, b := p.shape.Physical(from), p.shape.Physical(to)
	if p.view.PixelPerDepth > 0 {
		const near = 0.01
		_, _, depthA := p.view.Project(a)
		_, _, depthB := p.view.Project(b)
		crossing := r3.Add(a, r3.Scale((near-depthA)/(depthB-depthA), r3.Sub(b, a)))
		switch {
		case depthA < near && depthB < near:
			return
		case depthA < near:
			a = crossing
		case depthB < near:
			b = crossing
		}
	}
	start, _ := p.project(a)
	end, _ := p.project(b)
	p.canvas.Line(start, end, width, color)
}

// tag writes text on a plate around a point.
func (p Picture) tag(centre draw2d.Point, text string, color draw2d.Color) {
	width := p.canvas.TextWidth(label, text) + 12
	area := draw2d.Rect{X: centre.X - width/2, Y: centre.Y - 10, W: width, H: 20}
	p.canvas.Round(area, 4, plate)
	p.canvas.Text(area, draw2d.Centre, label.In(color), text)
}

// onBackground is a colour that stands out from the scene's background.
func (p Picture) onBackground() draw2d.Color {
	if b := p.scene.Background; b[0]+b[1]+b[2] > 1.5 {
		return draw2d.RGB(0x202228)
	}
	return ink
}
