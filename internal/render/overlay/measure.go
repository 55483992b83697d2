package overlay

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/render/draw2d"
	"voxview/internal/scene"
	"voxview/internal/volume"
)

// Unit says how long a length of 1 in physical space is.
type Unit struct {
	size     float64
	metric   bool // size is in micrometres
	unnamed  bool // size is in a unit that the file does not name; otherwise lengths are in voxels
	reliable [3]bool
}

// unitOf finds the unit of a volume's lengths.
func unitOf(info *volume.Info) Unit {
	u := Unit{size: 1, metric: info.HasUnit != [3]bool{}}
	shape := info.VoxelShape()
	for axis, spacing := range info.Spacing {
		if u.reliable[axis] = spacing > 0 && info.HasUnit[axis] == u.metric; u.reliable[axis] {
			u.size = spacing / shape[axis]
		}
	}
	u.unnamed = !u.metric && (u.size != 1 || shape != [3]float64{1, 1, 1})
	return u
}

// Along is the unit for lengths in a direction. One that leaves the axes with a stated spacing has no real length, so
// it is measured in voxels.
func (u Unit) Along(direction r3.Vec) Unit {
	for axis, part := range [3]float64{direction.X, direction.Y, direction.Z} {
		if !u.reliable[axis] && math.Abs(part) > 1e-6*r3.Norm(direction) {
			return Unit{size: 1}
		}
	}
	return u
}

// Format writes a physical length with up to four digits and a fitting unit.
func (u Unit) Format(length float64) string {
	value, name := length*u.size, "voxels"
	switch {
	case u.metric:
		name = "µm"
		for _, step := range []struct {
			name        string
			micrometres float64
		}{{"km", 1e9}, {"m", 1e6}, {"mm", 1e3}, {"µm", 1}, {"nm", 1e-3}, {"Å", 1e-4}} {
			if value >= step.micrometres*0.99995 || step.name == "Å" && value > 0 {
				value, name = value/step.micrometres, step.name
				break
			}
		}
	case u.unnamed:
		name = "units"
	}
	text := Number(value, 4)
	if text == "1" && !u.metric {
		name = name[:len(name)-1]
	}
	return text + " " + name
}

// Number writes a value with some significant digits, or all of its whole part, and an exponent only where it must.
func Number(value float64, digits int) string {
	size := math.Abs(value)
	if size != 0 && !(size >= 1e-4 && size < 1e10) {
		return strconv.FormatFloat(value, 'g', min(digits, 3), 64)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64)
	if size >= math.Pow10(digits) {
		rounded = math.Round(value)
	}
	return strconv.FormatFloat(rounded+0, 'f', -1, 64)
}

// Distance writes how far apart two points of a volume are.
func Distance(info *volume.Info, from, to scene.Point) string {
	shape := scene.Shape(info.VoxelShape())
	offset := r3.Sub(shape.Physical(to), shape.Physical(from))
	return unitOf(info).Along(offset).Format(r3.Norm(offset))
}

// round is the longest physical length up to limit that is 1, 2 or 5 times a power of ten in the unit.
func (u Unit) round(limit float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(limit*u.size)))
	for _, digit := range []float64{5, 2} {
		if digit*power <= limit*u.size {
			return digit * power / u.size
		}
	}
	return power / u.size
}

// scaleBar holds at the target's depth, in a perspective picture.
func (p Picture) scaleBar() {
	_, _, depth := p.view.Project(p.shape.Physical(p.scene.Camera.Target))
	unit, perPoint := unitOf(p.info).Along(p.view.Right), p.view.PixelSize(depth)*p.canvas.Scale
	length := unit.round(min(p.area.W/4, 150) * perPoint)
	text, width := unit.Format(length), length/perPoint
	back := draw2d.Rect{W: max(width, p.canvas.TextWidth(label, text)) + 16, H: 33}
	back.X, back.Y = p.area.Right()-margin+4-back.W, p.area.Bottom()-margin+4-back.H
	p.canvas.Round(back, 4, plate)
	p.canvas.Text(draw2d.Rect{X: back.X, Y: back.Y + 3, W: back.W, H: 18}, draw2d.Centre, label, text)
	p.canvas.Fill(draw2d.Rect{X: back.Centre().X - width/2, Y: back.Bottom() - 10, W: width, H: 3}, ink)
}

func (p Picture) ruler(ends [2]scene.Point) {
	color := draw2d.RGB(0xffd24d)
	for _, end := range ends {
		// A slice that the line does not lie in shows only its shadow.
		_, _, depth := p.view.Project(p.shape.Physical(end))
		if plane := p.scene.Plane; p.scene.Mode == scene.Slice && math.Abs(depth) > max(p.shape[plane.Axis], plane.Thickness)/2 {
			p.line(ends[0], ends[1], 1, draw2d.Fade(color, 0.4))
			return
		}
	}
	p.line(ends[0], ends[1], 3.5, plate)
	p.line(ends[0], ends[1], 1.5, color)
	from, fromVisible := p.Locate(ends[0])
	to, toVisible := p.Locate(ends[1])
	if !fromVisible || !toVisible {
		return
	}
	for _, end := range []draw2d.Point{from, to} {
		p.canvas.Dot(end, 4.5, plate)
		p.canvas.Dot(end, 3, color)
	}
	if ends[0] != ends[1] {
		p.tag(draw2d.Point{X: (from.X + to.X) / 2, Y: (from.Y+to.Y)/2 - 18}, Distance(p.info, ends[0], ends[1]), color)
	}
}
