package format

import (
	"fmt"
	"strings"

	"voxview/internal/volume"
)

// Acquisition is the planes that a dataset has, out of those that its metadata or file names announce. Its vectors are
// slice, channel and time point.
type Acquisition struct {
	Planned volume.Vec
	Planes  int        // how many have been added
	Extent  volume.Vec // of the box from the first planned plane that holds them all
	// furthest is the greatest number that an added plane has in each of scanOrders.
	furthest [len(scanOrders)]int
}

// scanOrders are the orders, fastest axis first, in which a microscope may go through the planes.
var scanOrders = [...][3]int{{0, 1, 2}, {1, 0, 2}, {0, 2, 1}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}}

// Add counts a plane, which must not have been added before.
func (a *Acquisition) Add(at volume.Vec) {
	a.Planes++
	a.Extent = a.Extent.Max(at.Add(volume.Vec{1, 1, 1}))
	for i, order := range scanOrders {
		number := at[order[0]] + a.Planned[order[0]]*(at[order[1]]+a.Planned[order[1]]*at[order[2]])
		a.furthest[i] = max(a.furthest[i], number)
	}
}

// WasStopped reports whether the planes are the first so many in some order, as they are when an acquisition is
// stopped. Files that were lost leave holes instead.
func (a *Acquisition) WasStopped() bool {
	for _, furthest := range a.furthest {
		if furthest == a.Planes-1 {
			return true
		}
	}
	return false
}

// Warning says what is missing, and what is shown in its place.
func (a *Acquisition) Warning() string {
	text := fmt.Sprintf("it has only %d of %d planes, as after an acquisition that was stopped", a.Planes, a.Planned.Count())
	var shortened []string
	for axis, name := range [...]string{"slices", "channels", "time points"} {
		if a.Extent[axis] < a.Planned[axis] {
			shortened = append(shortened, fmt.Sprintf("%d of %d %s", a.Extent[axis], a.Planned[axis], name))
		}
	}
	if len(shortened) > 0 {
		text += "; it is opened with " + strings.Join(shortened, " and ")
	}
	if blank := a.Extent.Count() - a.Planes; blank > 0 {
		text += fmt.Sprintf("; %d missing plane(s) read as 0", blank)
	}
	return text
}
