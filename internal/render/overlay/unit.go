package overlay

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/scene"
	"voxview/internal/volume"
)

// Unit says how long a length of 1 in physical space is.
type Unit struct {
	size float64
	kind unitKind
	// stated says along which axes the spacing is known in this unit.
	stated [3]bool
}

type unitKind int

const (
	inVoxels unitKind = iota
	inMicrometres
	// inUnnamedUnit is for a file that gives a spacing, but not its unit.
	inUnnamedUnit
)

// metricUnits run from the largest to the smallest.
var metricUnits = []struct {
	name        string
	micrometres float64
}{{"km", 1e9}, {"m", 1e6}, {"mm", 1e3}, {"µm", 1}, {"nm", 1e-3}, {"Å", 1e-4}}

// unitOf finds the unit of a volume's lengths.
func unitOf(info *volume.Info) Unit {
	u := Unit{size: 1}
	metric := info.HasUnit != [3]bool{}
	shape := info.VoxelShape()
	for axis, spacing := range info.Spacing {
		u.stated[axis] = spacing > 0 && info.HasUnit[axis] == metric
		if u.stated[axis] {
			u.size = spacing / shape[axis]
		}
	}
	if metric {
		u.kind = inMicrometres
	} else if u.size != 1 || shape != [3]float64{1, 1, 1} {
		u.kind = inUnnamedUnit
	}
	return u
}

// Along is the unit for lengths in a direction. One that leaves the axes with a stated spacing has no real length, so
// it is measured in voxels.
func (u Unit) Along(direction r3.Vec) Unit {
	for axis, part := range [3]float64{direction.X, direction.Y, direction.Z} {
		if !u.stated[axis] && math.Abs(part) > 1e-6*r3.Norm(direction) {
			return Unit{size: 1}
		}
	}
	return u
}

// Format writes a physical length with up to four digits and a fitting unit.
func (u Unit) Format(length float64) string {
	value, name := length*u.size, "voxel"
	switch u.kind {
	case inMicrometres:
		return formatMetric(value)
	case inUnnamedUnit:
		name = "unit"
	}
	text := Number(value, 4)
	if text != "1" {
		name += "s"
	}
	return text + " " + name
}

func formatMetric(micrometres float64) string {
	if micrometres == 0 {
		return "0 µm"
	}
	chosen := metricUnits[len(metricUnits)-1]
	for _, unit := range metricUnits {
		// From here on, four digits round to 1.
		if micrometres >= unit.micrometres*0.99995 {
			chosen = unit
			break
		}
	}
	return Number(micrometres/chosen.micrometres, 4) + " " + chosen.name
}

// Number writes a value with some significant digits, or all of its whole part, and an exponent only where it must.
func Number(value float64, digits int) string {
	size := math.Abs(value)
	if size != 0 && (size < 1e-4 || size >= 1e10) {
		return strconv.FormatFloat(value, 'g', min(digits, 3), 64)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64)
	if size >= math.Pow10(digits) {
		rounded = math.Round(value)
	}
	return strconv.FormatFloat(rounded, 'f', -1, 64)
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
