package export

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"

	"voxview/internal/volume"
)

// nrrdLengthUnits are by their size in micrometres.
var nrrdLengthUnits = map[float64]string{1e-3: "nm", 1: "um", 1e3: "mm", 1e4: "cm", 1e6: "m"}

// nrrdAxis is an axis's item in each of the header's per-axis fields.
type nrrdAxis struct {
	size        int
	kind, label string
	// These place an axis by itself; the default is "not stated".
	spacing, min, unit string
	// direction places it in a world space instead.
	direction string
}

// nrrdHeader is a header that is being written.
type nrrdHeader struct {
	strings.Builder
	axes []nrrdAxis // x, y, z, and then channels and time where there are several
}

func planNRRD(im *image) (layout, error) {
	im.useCommonType()
	h := &nrrdHeader{axes: nrrdAxes(im)}
	h.WriteString("NRRD0004\n")
	h.field("type", nrrdType(im.DType))
	h.field("dimension", fmt.Sprint(len(h.axes)))
	h.perAxis("sizes", func(a nrrdAxis) string { return fmt.Sprint(a.size) })
	h.perAxis("kinds", func(a nrrdAxis) string { return a.kind })
	if len(h.axes) > 3 {
		// The kind "list" serves for channels and for sequences alike.
		h.perAxis("labels", func(a nrrdAxis) string { return quote(a.label) })
	}
	h.field("endian", "little")
	h.field("encoding", "raw")
	if im.Direction != nil || im.World.Axes != nil {
		h.placeInSpace(im)
	} else {
		h.placeByAxis(im)
	}
	keeps := []property{spacing, origin, orientation, rotation, timeStep, unitlessStep, rescaling}
	if unit := asciiUnit(im.ValueUnit); unit != "" {
		h.field("sample units", unit) // Teem would keep quotation marks as part of it
		keeps = append(keeps, valueUnit)
	}
	if im.isRescaled() {
		fmt.Fprintf(h, "scl_slope:=%g\nscl_inter:=%g\n", im.Slope, im.Intercept)
		im.warn("NRRD has no standard field for the rescale slope and intercept, so other programs will show stored values")
	}
	return layout{header: []byte(h.String() + "\n"), keeps: keeps}, nil
}

func nrrdType(dtype volume.DType) string {
	switch dtype {
	case volume.Float32:
		return "float"
	case volume.Float64:
		return "double"
	}
	return dtype.String()
}

func nrrdAxes(im *image) (axes []nrrdAxis) {
	for axis, label := range []string{"x", "y", "z"} {
		axes = append(axes, nrrdAxis{size: im.Size()[axis], kind: "domain", label: label})
	}
	switch channels := len(im.Channels); {
	case im.RGB && channels == 3:
		axes = append(axes, nrrdAxis{size: channels, kind: "RGB-color", label: "channel"})
	case im.RGB && channels == 4:
		axes = append(axes, nrrdAxis{size: channels, kind: "RGBA-color", label: "channel"})
	case channels > 1:
		axes = append(axes, nrrdAxis{size: channels, kind: "list", label: "channel"})
	}
	if im.Timepoints > 1 {
		axes = append(axes, nrrdAxis{size: im.Timepoints, kind: "time", label: "time"})
	}
	return axes
}

func (h *nrrdHeader) field(name, value string) { fmt.Fprintf(h, "%s: %s\n", name, value) }

func (h *nrrdHeader) perAxis(name string, item func(nrrdAxis) string) {
	items := make([]string, len(h.axes))
	for n, a := range h.axes {
		items[n] = item(a)
	}
	h.field(name, strings.Join(items, " "))
}

// nrrdTimeStep is the step and its unit. A step of 1 without a unit says nothing.
func nrrdTimeStep(im *image) (step float64, unit string) {
	if im.TimeStep > 0 {
		return im.TimeStep, "s"
	}
	return cmp.Or(im.UnitlessTimeStep, 1), ""
}

// placeByAxis is for a grid that has no orientation. Each axis may have a unit of its own, or no spacing at all.
func (h *nrrdHeader) placeByAxis(im *image) {
	for axis, length := range im.Spacing {
		a := &h.axes[axis]
		if length > 0 {
			a.spacing = fmt.Sprint(length)
		}
		if length > 0 && im.HasUnit[axis] {
			a.unit = "um"
		}
		a.min = fmt.Sprint(im.start[axis])
	}
	if im.Timepoints > 1 {
		time := &h.axes[len(h.axes)-1]
		step, unit := nrrdTimeStep(im)
		time.spacing, time.unit = fmt.Sprint(step), unit
		time.min = "0"
	}
	if im.Spacing != [3]float64{} || im.Timepoints > 1 {
		h.perAxis("spacings", func(a nrrdAxis) string { return cmp.Or(a.spacing, "nan") })
		h.perAxis("units", func(a nrrdAxis) string { return quote(a.unit) })
	}
	if im.Origin != nil || im.start != [3]float64{} {
		// The minimum of a node-centred axis is the position of its first sample.
		h.perAxis("centers", func(nrrdAxis) string { return "node" })
		h.perAxis("axis mins", func(a nrrdAxis) string { return cmp.Or(a.min, "nan") })
	}
}

// placeInSpace gives each axis a vector. ITK needs as many coordinates as there are axes of space and time, so time
// becomes a fourth coordinate. It also takes the first three of four as LPS whatever the header says, so they are.
func (h *nrrdHeader) placeInSpace(im *image) {
	im.warnOfGuessedSpacing()
	unit := lengthUnit(im, nrrdLengthUnits)
	placement := im.placement().Scaled(1 / unit)
	hasTime := im.Timepoints > 1
	switch {
	case im.Direction == nil && hasTime:
		h.field("space dimension", "4")
	case im.Direction == nil:
		h.field("space dimension", "3")
	case hasTime:
		h.field("space", "left-posterior-superior-time")
		toLPS := volume.Affine{Axes: [3][3]float64{{-1, 0, 0}, {0, -1, 0}, {0, 0, 1}}}
		placement = toLPS.After(placement)
	default:
		h.field("space", "right-anterior-superior")
	}
	vector := func(v [3]float64, time float64) string {
		if hasTime {
			return fmt.Sprintf("(%g,%g,%g,%g)", v[0], v[1], v[2], time)
		}
		return fmt.Sprintf("(%g,%g,%g)", v[0], v[1], v[2])
	}
	var unitName string
	if im.hasUnit() {
		unitName = nrrdLengthUnits[unit]
	}
	var units []string
	for axis, step := range placement.Axes {
		h.axes[axis].direction = vector(step, 0)
		units = append(units, quote(unitName))
	}
	if hasTime {
		step, timeUnit := nrrdTimeStep(im)
		h.axes[len(h.axes)-1].direction = vector([3]float64{}, step)
		units = append(units, quote(timeUnit))
	}
	h.perAxis("space directions", func(a nrrdAxis) string { return cmp.Or(a.direction, "none") })
	h.field("space origin", vector(placement.Origin, 0))
	if im.hasUnit() || hasTime {
		h.field("space units", strings.Join(units, " "))
	}
}

func quote(text string) string { return `"` + text + `"` }

// asciiUnit spells a unit for a header, which is ASCII. It is empty if that cannot be done.
func asciiUnit(unit string) string {
	unit = strings.NewReplacer("µ", "u", "μ", "u", "²", "^2", "³", "^3", "°", "deg").Replace(unit)
	if strings.ContainsFunc(unit, func(r rune) bool { return r > unicode.MaxASCII || unicode.IsControl(r) || r == '"' || r == '\\' }) {
		return ""
	}
	return unit
}
