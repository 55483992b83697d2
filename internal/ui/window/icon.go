package window

import (
	"image"
	"math"

	"voxview/internal/render/draw2d"
)

// icon is a cube seen along its diagonal.
func icon() image.Image {
	picture := image.NewRGBA(image.Rect(0, 0, 64, 64))
	canvas, centre := draw2d.NewCanvas(picture.Rect.Max, 1), draw2d.Point{X: 32, Y: 32}
	corner := func(i int) draw2d.Point {
		sin, cos := math.Sincos(float64(i) * math.Pi / 3)
		return draw2d.Point{X: centre.X + 22*sin, Y: centre.Y + 22*cos}
	}
	canvas.Round(draw2d.Around(centre, 32), 13, draw2d.RGB(0x181a1f))
	for i := range 6 {
		canvas.Line(corner(i), corner(i+1), 4, draw2d.RGB(0x62a3f5))
	}
	for i := range 3 {
		canvas.Line(centre, corner(2*i), 4, draw2d.RGB(0xf2a541))
	}
	canvas.Draw(picture)
	return picture
}
