package trajectory

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/prefetch/motion"
)

// Style is a way of moving the camera.
type Style struct {
	Name string
	eyes func(d dice, count int, speed float64) []r3.Vec
}

// Drag is the style of a mouse.
var Drag = Style{"drag", drag}

// Styles are the kinds of path that can be generated.
var Styles = []Style{{"tour", tour}, Drag, {"drift", drift}, {"keys", keys}, {"flight", flight}}

// Generate makes up a path around the origin, mostly at distances from 1 to 2. Speed is a typical step in radians.
// Some paths also get uneven frame times, a shaky hand or jumps.
func (s Style) Generate(random *rand.Rand, count int, speed float64) []motion.View {
	d := dice{random}
	eyes := s.eyes(d, 2*count+2, speed)
	uneven, dropped := d.sometimes(0.35, 0.05, 0.7), d.sometimes(0.2, 0.02, 0.3)
	shake, jumps := d.sometimes(0.3, 0.03, 0.4), d.sometimes(0.3, 0.003, 0.04)
	turn, at := r3.NewRotation(d.between(0, 2*math.Pi), d.normal()), 0.0
	path := make([]motion.View, count)
	for i := range path {
		whole, part := math.Modf(at)
		eye := mix(eyes[int(whole)], eyes[int(whole)+1], part)
		path[i].Eye = turn.Rotate(r3.Add(eye, r3.Scale(shake*speed, d.normal())))
		if d.chance(jumps) {
			turn = r3.NewRotation(d.between(0, 2*math.Pi), d.normal())
		}
		if d.chance(dropped) {
			at += 2
		} else {
			at += max(0, min(1+uneven*d.NormFloat64(), 2))
		}
	}
	return path
}

type dice struct{ *rand.Rand }

func (d dice) chance(p float64) bool             { return d.Float64() < p }
func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }

// scale is spread evenly over the orders of magnitude from low to high.
func (d dice) scale(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

func (d dice) sometimes(p, low, high float64) float64 {
	if d.chance(p) {
		return d.scale(low, high)
	}
	return 0
}

func (d dice) normal() r3.Vec {
	return r3.Vec{X: d.NormFloat64(), Y: d.NormFloat64(), Z: d.NormFloat64()}
}

func mix(a, b r3.Vec, share float64) r3.Vec { return r3.Add(a, r3.Scale(share, r3.Sub(b, a))) }

// spherical reads X as longitude, Y as latitude and Z as the distance.
func spherical(p r3.Vec) r3.Vec {
	return r3.Scale(p.Z, r3.Vec{X: math.Cos(p.Y) * math.Cos(p.X), Y: math.Sin(p.Y), Z: math.Cos(p.Y) * math.Sin(p.X)})
}

// turntable moves an eye by steps of longitude, latitude and distance.
func turntable(d dice, count int, step func(at r3.Vec) r3.Vec) []r3.Vec {
	at := r3.Vec{Y: d.between(-1, 1), Z: d.between(1, 2)}
	eyes := make([]r3.Vec, count)
	for i := range eyes {
		eyes[i] = spherical(at)
		at = r3.Add(at, step(at))
		at.Z = max(1, min(at.Z, 2))
	}
	return eyes
}

// tour passes through waypoints, as a keyframed animation does.
func tour(d dice, count int, speed float64) []r3.Vec {
	gap, irregular, wander := min(d.scale(2, 30), 1.2/speed), d.between(0, 0.7), d.between(0.3, 2)
	angular := d.chance(0.4)
	pose, heading := motion.NewPose(motion.View{Eye: r3.Vec{Z: 1.5}}), 0.0
	angles := r3.Vec{Z: 1.5}
	var times []float64
	var values [3][]float64
	for t := 0.0; len(times) < 4 || times[len(times)-1] < float64(count); t += max(1, math.Round(gap*math.Exp(irregular*d.NormFloat64()))) {
		heading += wander * d.NormFloat64()
		length := speed * gap * d.between(0.3, 1.7)
		step := r3.Vec{X: length * math.Cos(heading), Y: length * math.Sin(heading)}
		angles = r3.Add(angles, step)
		angles.Z = max(1, min(angles.Z+0.7*length*d.NormFloat64(), 2))
		pose.MoveTo(pose.After(motion.Step{Orbit: step}))
		point := r3.Scale(angles.Z, r3.Unit(pose.Eye))
		if angular {
			point = angles
		}
		times = append(times, t)
		for axis, value := range [...]float64{point.X, point.Y, point.Z} {
			values[axis] = append(values[axis], value)
		}
	}
	var curves [3]interp.FittablePredictor
	kind := d.IntN(5)
	for axis := range curves {
		curves[axis] = []interp.FittablePredictor{
			&interp.PiecewiseLinear{}, &interp.AkimaSpline{}, &interp.FritschButland{}, &interp.NaturalCubic{}, &interp.NaturalCubic{},
		}[kind]
		if err := curves[axis].Fit(times, values[axis]); err != nil {
			panic(err) // the times rise, so every curve fits
		}
	}
	eyes := make([]r3.Vec, count)
	for i := range eyes {
		t := float64(i)
		if eyes[i] = (r3.Vec{X: curves[0].Predict(t), Y: curves[1].Predict(t), Z: curves[2].Predict(t)}); angular {
			eyes[i] = spherical(eyes[i])
		}
	}
	return eyes
}

// drag is strokes of a mouse, each speeding up and slowing down, and turns of its wheel.
func drag(d dice, count int, speed float64) []r3.Vec {
	typical, pixel := d.scale(3, 24), speed*d.scale(0.01, 0.3)
	var done, length int
	var heading, bend, pace, zoom float64
	return turntable(d, count, func(at r3.Vec) r3.Vec {
		if done++; done > length {
			done, length = 1, 2+int(typical*d.scale(0.4, 2))
			heading, pace, zoom = d.between(0, 2*math.Pi), speed*d.scale(0.5, 2.5), 0
			bend = d.NormFloat64() / float64(length)
			if d.chance(0.25) {
				zoom = math.Copysign(min(pace, 0.8/float64(length)), d.between(1, 2)-at.Z)
			}
		}
		if zoom != 0 {
			return r3.Vec{Z: zoom * float64(1+d.IntN(5)/4)}
		}
		heading += bend
		t := float64(done) / float64(length+1)
		now := pace * 30 * t * t * (1 - t) * (1 - t) // the stroke of least jerk
		return r3.Vec{X: pixel * math.Round(now*math.Cos(heading)/pixel), Y: pixel * math.Round(now*math.Sin(heading)/pixel)}
	})
}

// drift is random pushes on a camera with inertia.
func drift(d dice, count int, speed float64) []r3.Vec {
	friction, lag, depth := d.scale(0.04, 0.9), d.scale(0.2, 1), d.scale(0.2, 1.2)
	var push, velocity r3.Vec
	return turntable(d, count, func(at r3.Vec) r3.Vec {
		push = r3.Add(r3.Scale(1-friction, push), r3.Scale(speed*math.Sqrt(friction*(2-friction)), d.normal()))
		push.Z += (1.5 - at.Z) * speed * friction
		velocity = mix(velocity, push, lag)
		return r3.Vec{X: velocity.X, Y: velocity.Y, Z: depth * velocity.Z}
	})
}

// keys holds and releases a key for each axis.
func keys(d dice, count int, speed float64) []r3.Vec {
	rate, ease := d.scale(0.02, 0.2), min(1, d.scale(0.2, 3))
	var held, velocity r3.Vec
	return turntable(d, count, func(r3.Vec) r3.Vec {
		for _, key := range []*float64{&held.X, &held.Y, &held.Z} {
			if d.chance(rate) || held == (r3.Vec{}) {
				*key = speed * float64(d.IntN(3)-1)
			}
		}
		velocity = mix(velocity, held, ease)
		return velocity
	})
}

// flight steers at a steady speed, and turns back when it comes too near or too far.
func flight(d dice, count int, speed float64) []r3.Vec {
	rate, sharpness := d.scale(0.05, 0.8), d.scale(0.08, 0.7)
	eye, heading := r3.Vec{Z: 1.5}, r3.Vec{X: 1}
	var steer r3.Vec
	eyes := make([]r3.Vec, count)
	for i := range eyes {
		if d.chance(rate) {
			steer = r3.Scale(d.sometimes(0.6, sharpness/3, sharpness), d.normal())
		}
		distance := r3.Norm(eye)
		back := r3.Scale(10*speed*(max(1.25, min(distance, 1.7))-distance), eye)
		heading = r3.Unit(r3.Add(r3.Add(heading, steer), back))
		eye = r3.Add(eye, r3.Scale(1.5*speed, heading))
		eye = r3.Scale(max(1, min(r3.Norm(eye), 2)), r3.Unit(eye))
		eyes[i] = eye
	}
	return eyes
}
