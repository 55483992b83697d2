package nrrd

import (
	"slices"
	"strings"

	"voxview/internal/format"
	"voxview/internal/format/flat"
	"voxview/internal/volume"
)

// patientFrames are the spaces that are tied to a patient. A scanner's is LPS for one who lies as usual.
var patientFrames = map[string]format.Frame{
	"right-anterior-superior": format.RAS, "ras": format.RAS, "rast": format.RAS,
	"left-anterior-superior": format.LAS, "las": format.LAS, "last": format.LAS,
	"left-posterior-superior": format.LPS, "lps": format.LPS, "lpst": format.LPS,
	"scanner-xyz": format.LPS,
}

var (
	colourKinds  = []string{"rgb-color", "rgba-color", "3-color", "4-color"}
	unknownKinds = []string{"", "???", "none"}
)

// axis is what a header says about one dimension.
type axis struct {
	flat.Axis
	kind      string
	direction [4]float64
	spacing   float64
	unit      string
}

func (h *header) readAxes() []axis {
	dimension := h.integer("dimension", h.word("dimension"))
	if dimension < 1 || dimension > maxDimension {
		h.fail("it declares %d dimensions; 1 to %d are supported", dimension, maxDimension)
		return nil
	}
	h.dimension = int(dimension)
	h.word("sizes")
	sizes, kinds := h.perAxis("sizes", vectorItem), h.perAxis("kinds", vectorItem)
	directions, spacings := h.perAxis("space directions", vectorItem), h.perAxis("spacings", vectorItem)
	units := h.perAxis("units", quotedItem)
	axes := make([]axis, h.dimension)
	for i := range axes {
		axes[i] = axis{
			Axis:      flat.Axis{Size: h.integer("sizes", sizes[i])},
			kind:      strings.ToLower(kinds[i]),
			direction: h.vector("space directions", directions[i]),
			spacing:   h.float("spacings", spacings[i]),
			unit:      strings.Trim(units[i], `"`),
		}
	}
	assignRoles(axes)
	return axes
}

// assignRoles goes by each axis's direction and kind. Where those leave more than three axes for space, a first one of
// at most four samples is channels, and the last ones are time.
func assignRoles(axes []axis) {
	directed := slices.ContainsFunc(axes, func(a axis) bool { return a.direction != [4]float64{} })
	var spatial []*axis
	for i := range axes {
		a := &axes[i]
		isDomain := a.kind == "domain" || a.kind == "space"
		switch {
		case [3]float64(a.direction[:3]) != [3]float64{} && a.kind != "time":
			spatial = append(spatial, a)
		case a.kind == "time" || a.direction[3] != 0:
			a.Role = flat.Time
		case isDomain || !directed && slices.Contains(unknownKinds, a.kind):
			spatial = append(spatial, a)
		case a.kind == "list" && i > 0 && i == len(axes)-1 && a.Size > 4:
			a.Role = flat.Time // a sequence of volumes
		default:
			a.Role = flat.Channel
		}
	}
	if first := &axes[0]; len(spatial) > 3 && spatial[0] == first && first.direction == [4]float64{} &&
		(directed || first.Size <= 4) {
		first.Role, spatial = flat.Channel, spatial[1:]
	}
	for i, a := range spatial {
		if a.Role = flat.X + flat.Role(i); i >= 3 {
			a.Role = flat.Time
		}
	}
}

// place sets the spacing, orientation and origin.
func (h *header) place(info *volume.Info, axes []axis) {
	var units [3]float64 // micrometres in each world coordinate's unit
	for i, unit := range quotedItem.FindAllString(h.text("space units"), len(units)) {
		units[i], _ = format.Micrometres(strings.Trim(unit, `"`))
	}
	var vectors [3][3]float64
	for _, a := range axes {
		if a.Role > flat.Z {
			continue
		}
		vector, inUnits, unit := [3]float64(a.direction[:3]), [3]float64{}, 1.0
		for i, component := range vector {
			if inUnits[i] = component * units[i]; component != 0 && units[i] == 0 {
				unit = 0
			}
		}
		if unit != 0 {
			vector = inUnits
		}
		vectors[a.Role] = vector
		axisUnit, _ := format.Micrometres(a.unit)
		format.SetSpacing(info, int(a.Role), a.spacing, axisUnit)
		format.SetSpacing(info, int(a.Role), format.Length(vector), unit)
	}
	if text := h.text("space origin"); text != "" {
		origin := h.vector("space origin", text)
		position, unit := [3]float64(origin[:3]), 0.0
		if info.HasUnit[0] {
			position, unit = [3]float64{origin[0] * units[0], origin[1] * units[1], origin[2] * units[2]}, 1
		}
		format.SetOrigin(info, vectors, position, unit)
	}
	space := strings.TrimSuffix(strings.ToLower(strings.Join(strings.Fields(h.text("space")), "-")), "-time")
	if frame, ok := patientFrames[space]; ok {
		info.Direction = frame.Direction(vectors)
		return
	}
	// Other spaces have no anatomy to go by, but a mirrored grid must still be turned over.
	frame := format.RAS
	if space == "3d-left-handed" {
		frame = format.LAS
	}
	if direction := frame.Direction(vectors); direction != nil && format.Determinant(*direction) < 0 {
		info.Direction = direction
	}
}
