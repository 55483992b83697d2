package defaults

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/scene"
	"voxview/internal/scene/navigate"
	"voxview/internal/volume"
)

// The axes of patient space.
const (
	toRight = iota
	toFront
	toHead
)

// Orientation says which way is which in a volume. With a stated orientation it follows radiology's conventions;
// without one it follows the stored order.
type Orientation struct {
	Anatomical bool
	// Patient axis i runs along stored axis stored[i], backwards where sign[i] is negative.
	stored [3]int
	sign   [3]float64
}

// Orient matches each patient axis with the nearest stored one.
func Orient(info *volume.Info) Orientation {
	o := Orientation{stored: [3]int{0, 1, 2}, sign: [3]float64{1, 1, 1}}
	if info.Direction == nil {
		return o
	}
	best := 0.0
	for _, stored := range [][3]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
		fit, sign := 1.0, [3]float64{}
		for patient, axis := range stored {
			fit *= math.Abs(info.Direction[axis][patient])
			sign[patient] = math.Copysign(1, info.Direction[axis][patient])
		}
		if fit > best {
			best = fit
			o = Orientation{Anatomical: true, stored: stored, sign: sign}
		}
	}
	return o
}

func vec(p scene.Point) r3.Vec { return r3.Vec{X: p[0], Y: p[1], Z: p[2]} }

func (o Orientation) towards(patient int) r3.Vec {
	return vec(navigate.Along(o.stored[patient], o.sign[patient]))
}

// Mirrored says that the stored order is left-handed.
func (o Orientation) Mirrored() bool {
	return r3.Dot(r3.Cross(o.towards(toRight), o.towards(toFront)), o.towards(toHead)) < 0
}

// Axial is the stored axis across which slices are shown at first.
func (o Orientation) Axial() int { return o.stored[toHead] }

// Plane has the directions in which the slices across a stored axis are shown: the patient's left on the right, the
// head or else the face up, and in profile the face on the left.
func (o Orientation) Plane(axis int) scene.Plane {
	p := scene.Plane{Axis: axis, Zoom: 1}
	if !o.Anatomical {
		p.Swap = axis == 0 // y runs down, as in the XY slice beside it
		return p
	}
	leftwards, upwards := toRight, toHead
	switch axis {
	case o.stored[toHead]:
		upwards = toFront
	case o.stored[toRight]:
		leftwards = toFront
	}
	p.Swap = o.stored[leftwards] > o.stored[upwards]
	p.FlipRight, p.FlipDown = o.sign[leftwards] > 0, o.sign[upwards] > 0
	return p
}

// Facing is the line of sight and the way up for a camera to see the volume as Plane(axis) shows it.
func (o Orientation) Facing(axis int) (forward, up r3.Vec) {
	view := o.Plane(axis).Projection(scene.Shape{1, 1, 1}, 1, 1)
	if o.Mirrored() {
		view.Forward = r3.Scale(-1, view.Forward)
	}
	return view.Forward, r3.Scale(-1, view.Down)
}

// Letter names the side of the patient that a physical direction points to most nearly: R, L, A, P, S or I.
func (o Orientation) Letter(direction r3.Vec) string {
	letter, best := "", 0.0
	for patient, pair := range [3][2]string{{"R", "L"}, {"A", "P"}, {"S", "I"}} {
		along := r3.Dot(direction, o.towards(patient))
		if along > best {
			letter, best = pair[0], along
		} else if -along > best {
			letter, best = pair[1], -along
		}
	}
	return letter
}

// PlaneName says what the slices across a stored axis are called.
func (o Orientation) PlaneName(axis int) string {
	switch {
	case !o.Anatomical:
		lower, higher := scene.InPlaneAxes(axis)
		return string([]byte{"XYZ"[lower], "XYZ"[higher]})
	case axis == o.stored[toHead]:
		return "Axial"
	case axis == o.stored[toFront]:
		return "Coronal"
	}
	return "Sagittal"
}
