// Package motion describes a camera's path as steps in the camera's own frame. The steps have no unit of length and
// no fixed axes, so they are the same at any scale, and there is neither a pole nor an angle that wraps around.
package motion

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// View is where the user looks, in a space whose lengths are the same in all directions. Where there is no
// perspective, the distance from Eye to Target stands for the zoom.
type View struct {
	Eye, Target r3.Vec
	// Up may be zero where the roll does not matter.
	Up   r3.Vec
	Time int
	// Retreat widens the view: it sees what an eye this share further from the target would, in the detail of Eye.
	Retreat float64
}

// Distance is that from the eye to the target.
func (v View) Distance() float64 { return r3.Norm(r3.Sub(v.Eye, v.Target)) }

// Step leads from one view to the next. In both vectors X and Y run across the picture, and Z towards the eye.
type Step struct {
	// Orbit holds two angles in radians, and the logarithm of the distance's growth.
	Orbit r3.Vec
	// Pan is the target's move, in units of the distance.
	Pan  r3.Vec
	Time int
}

// Times is the step repeated n times.
func (s Step) Times(n int) Step {
	return Step{r3.Scale(float64(n), s.Orbit), r3.Scale(float64(n), s.Pan), n * s.Time}
}

// maxZoom bounds the logarithm of a step's zoom, so that a wild forecast still gives a finite view.
const maxZoom = 8

// Pose is a view with a frame that is carried along the path without twisting, so that a steady orbit is the same
// step again and again.
type Pose struct {
	View
	x, y, z r3.Vec
}

// NewPose gives a view any frame that faces its target.
func NewPose(view View) Pose {
	p := Pose{View: view, z: r3.Unit(r3.Sub(view.Eye, view.Target))}
	other := r3.Vec{Y: 1}
	if math.Abs(p.z.Y) > 0.9 {
		other = r3.Vec{X: 1}
	}
	p.x = r3.Unit(r3.Cross(other, p.z))
	p.y = r3.Cross(p.z, p.x)
	return p
}

// MoveTo carries the pose to a view, and returns the step that led there.
func (p *Pose) MoveTo(view View) Step {
	z := r3.Unit(r3.Sub(view.Eye, view.Target))
	local := p.local(z)
	step := Step{
		Orbit: r3.Vec{Z: math.Log(view.Distance() / p.Distance())},
		Pan:   r3.Scale(1/p.Distance(), p.local(r3.Sub(view.Target, p.Target))),
		Time:  view.Time - p.Time,
	}
	if sine := math.Hypot(local.X, local.Y); sine > 1e-12 {
		angle := math.Atan2(sine, local.Z)
		step.Orbit.X, step.Orbit.Y = angle*local.X/sine, angle*local.Y/sine
	} else if local.Z < 0 {
		step.Orbit.X = math.Pi
	}
	x := p.turn(step.Orbit).Rotate(p.x)
	p.View, p.z = view, z
	p.y = r3.Unit(r3.Cross(z, x))
	p.x = r3.Cross(p.y, z)
	return step
}

// After is the view that a step leads to.
func (p Pose) After(step Step) View {
	turn, distance := p.turn(step.Orbit), p.Distance()
	target := r3.Add(p.Target, r3.Scale(distance, p.global(step.Pan)))
	distance *= math.Exp(max(-maxZoom, min(step.Orbit.Z, maxZoom)))
	return View{
		Eye: r3.Add(target, r3.Scale(distance, turn.Rotate(p.z))), Target: target,
		Up: turn.Rotate(p.Up), Time: p.Time + step.Time,
	}
}

func (p Pose) turn(orbit r3.Vec) r3.Rotation {
	return r3.NewRotation(math.Hypot(orbit.X, orbit.Y), p.global(r3.Vec{X: -orbit.Y, Y: orbit.X}))
}

func (p Pose) local(v r3.Vec) r3.Vec {
	return r3.Vec{X: r3.Dot(v, p.x), Y: r3.Dot(v, p.y), Z: r3.Dot(v, p.z)}
}

func (p Pose) global(v r3.Vec) r3.Vec {
	return r3.Add(r3.Add(r3.Scale(v.X, p.x), r3.Scale(v.Y, p.y)), r3.Scale(v.Z, p.z))
}

// Follower turns views into steps. Its zero value is ready for a path's first view.
type Follower struct {
	Pose
	started bool
}

// Follow moves on to a view. There is no step to the first one.
func (f *Follower) Follow(view View) (step Step, ok bool) {
	if !f.started {
		f.Pose = NewPose(view)
		f.started = true
		return Step{}, false
	}
	return f.MoveTo(view), true
}
