package nrrd

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"voxview/internal/format/flat"
)

var (
	colourKinds  = []string{"rgb-color", "rgba-color", "3-color", "4-color"}
	unknownKinds = []string{"", "???", "none"}
	// rolesByLabel settles what an axis is where its kind does not.
	rolesByLabel = map[string]flat.Role{
		"c": flat.Channel, "channel": flat.Channel, "channels": flat.Channel, "t": flat.Time, "time": flat.Time, "frame": flat.Time,
	}
)

// maxGuessedChannels is the longest axis that is taken for channels by its length alone.
const maxGuessedChannels = 4

// axis is what a header says about one dimension.
type axis struct {
	flat.Axis
	kind, label string // in lower case
	unit        string
	direction   [4]float64 // x, y, z and time; zero if not stated
	spacing     float64    // zero if not stated
	min, max    float64    // NaN if not stated
	nodeCentred bool
}

func (a axis) hasDirection() bool { return a.direction != [4]float64{} }

func hasDirections(axes []axis) bool { return slices.ContainsFunc(axes, axis.hasDirection) }

func (h *header) readAxes() []axis {
	dimension := h.integer("dimension", h.word("dimension"))
	if dimension < 1 || dimension > maxDimension {
		h.fail("it declares %d dimensions; 1 to %d are supported", dimension, maxDimension)
		return nil
	}
	h.dimension = int(dimension)
	h.require("sizes")
	var (
		sizes      = h.perAxis("sizes", vectorItem)
		kinds      = h.perAxis("kinds", vectorItem)
		directions = h.perAxis("space directions", vectorItem)
		spacings   = h.perAxis("spacings", vectorItem)
		mins       = h.perAxis("axis mins", vectorItem)
		maxs       = h.perAxis("axis maxs", vectorItem)
		centers    = h.perAxis("centers", vectorItem)
		centerings = h.perAxis("centerings", vectorItem)
		units      = h.perAxis("units", quotedItem)
		// Labels are only a hint, so a list of the wrong length is no reason to refuse the file.
		labels = quotedItem.FindAllString(h.text("labels"), maxDimension+1)
	)
	axes := make([]axis, h.dimension)
	for i := range axes {
		axes[i] = axis{
			Axis:        flat.Axis{Size: h.integer("sizes", sizes[i])},
			kind:        strings.ToLower(kinds[i]),
			unit:        unquote(units[i]),
			direction:   h.vector("space directions", directions[i]),
			spacing:     h.float("spacings", spacings[i], 0),
			min:         h.float("axis mins", mins[i], math.NaN()),
			max:         h.float("axis maxs", maxs[i], math.NaN()),
			nodeCentred: strings.EqualFold(cmp.Or(centers[i], centerings[i]), "node"),
		}
		if len(labels) == len(axes) {
			axes[i].label = strings.ToLower(unquote(labels[i]))
		}
	}
	h.assignRoles(axes)
	return axes
}

// assignRoles goes by each axis's direction, kind and label. Where those leave more than three axes for space, a short
// first one is channels, and the last ones are time.
func (h *header) assignRoles(axes []axis) {
	directed := hasDirections(axes)
	var spatial []*axis
	for i := range axes {
		a := &axes[i]
		labelRole, labelled := rolesByLabel[a.label]
		switch {
		case [3]float64(a.direction[:3]) != [3]float64{} && a.kind != "time":
			spatial = append(spatial, a)
		case a.kind == "time" || a.direction[3] != 0:
			a.Role = flat.Time
		case labelled:
			a.Role = labelRole
		case a.kind == "domain" || a.kind == "space" || !directed && slices.Contains(unknownKinds, a.kind):
			spatial = append(spatial, a)
		case a.kind == "list" && h.listIsTime(axes, i):
			a.Role = flat.Time
		default:
			a.Role = flat.Channel
		}
	}
	first := &axes[0]
	couldBeChannels := !first.hasDirection() && (directed || first.Size <= maxGuessedChannels)
	if len(spatial) > 3 && spatial[0] == first && couldBeChannels {
		first.Role = flat.Channel
		spatial = spatial[1:]
	}
	for i, a := range spatial {
		a.Role = flat.Time
		if i < 3 {
			a.Role = flat.X + flat.Role(i)
		}
	}
}

// listIsTime tells a sequence of volumes from channels and from the layers of a segmentation, which all have the kind "list".
func (h *header) listIsTime(axes []axis, n int) bool {
	if h.isSequenceAxis(n) {
		return true
	}
	isLast := n > 0 && n == len(axes)-1
	return isLast && axes[n].Size > maxGuessedChannels && h.segments() == nil
}
