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
	eyes func(rng sampler, count int, speed float64) []r3.Vec
}

// Drag is the style of a mouse.
var Drag = Style{"drag", drag}

// Styles are the kinds of path that can be generated.
var Styles = []Style{{"tour", tour}, Drag, {"drift", drift}, {"keys", keys}, {"flight", flight}}

// Generate makes up a path around the origin, mostly at distances from 1 to 2. Speed is a typical step in radians.
// Some paths also get uneven frame times, a shaky hand or jumps.
func (s Style) Generate(random *rand.Rand, count int, speed float64) []motion.View {
	rng := sampler{random}
	eyes := s.eyes(rng, 2*count+2, speed)
	uneven, dropped := rng.sometimes(0.35, 0.05, 0.7), rng.sometimes(0.2, 0.02, 0.3)
	shake, jumps := rng.sometimes(0.3, 0.03, 0.4), rng.sometimes(0.3, 0.003, 0.04)
	turn := r3.NewRotation(rng.between(0, 2*math.Pi), rng.normal())
	at := 0.0
	path := make([]motion.View, count)
	for i := range path {
		whole, part := math.Modf(at)
		eye := mix(eyes[int(whole)], eyes[int(whole)+1], part)
		path[i].Eye = turn.Rotate(r3.Add(eye, r3.Scale(shake*speed, rng.normal())))
		if rng.chance(jumps) {
			turn = r3.NewRotation(rng.between(0, 2*math.Pi), rng.normal())
		}
		if rng.chance(dropped) {
			at += 2
		} else {
			at += max(0, min(1+uneven*rng.NormFloat64(), 2))
		}
	}
	return path
}

// sampler draws from the distributions that the styles use.
type sampler struct{ *rand.Rand }

func (rng sampler) chance(p float64) bool             { return rng.Float64() < p }
func (rng sampler) between(low, high float64) float64 { return low + (high-low)*rng.Float64() }

// scale is spread evenly over the orders of magnitude from low to high.
func (rng sampler) scale(low, high float64) float64 { return low * math.Pow(high/low, rng.Float64()) }

// sometimes is scale with a probability p, and otherwise 0.
func (rng sampler) sometimes(p, low, high float64) float64 {
	if rng.chance(p) {
		return rng.scale(low, high)
	}
	return 0
}

func (rng sampler) normal() r3.Vec {
	return r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()}
}

func mix(a, b r3.Vec, share float64) r3.Vec { return r3.Add(a, r3.Scale(share, r3.Sub(b, a))) }

// spherical reads X as longitude, Y as latitude and Z as the distance.
func spherical(p r3.Vec) r3.Vec {
	return r3.Scale(p.Z, r3.Vec{X: math.Cos(p.Y) * math.Cos(p.X), Y: math.Sin(p.Y), Z: math.Cos(p.Y) * math.Sin(p.X)})
}

// turntable moves an eye by steps of longitude, latitude and distance.
func turntable(rng sampler, count int, step func(at r3.Vec) r3.Vec) []r3.Vec {
	at := r3.Vec{Y: rng.between(-1, 1), Z: rng.between(1, 2)}
	eyes := make([]r3.Vec, count)
	for i := range eyes {
		eyes[i] = spherical(at)
		at = r3.Add(at, step(at))
		at.Z = max(1, min(at.Z, 2))
	}
	return eyes
}

// tour passes through waypoints, as a keyframed animation does.
func tour(rng sampler, count int, speed float64) []r3.Vec {
	gap := min(rng.scale(2, 30), 1.2/speed)
	irregular := rng.between(0, 0.7)
	wander := rng.between(0.3, 2)
	angular := rng.chance(0.4)
	pose, heading := motion.NewPose(motion.View{Eye: r3.Vec{Z: 1.5}}), 0.0
	angles := r3.Vec{Z: 1.5}
	var times []float64
	var values [3][]float64
	for t := 0.0; len(times) < 4 || times[len(times)-1] < float64(count); {
		heading += wander * rng.NormFloat64()
		length := speed * gap * rng.between(0.3, 1.7)
		step := r3.Vec{X: length * math.Cos(heading), Y: length * math.Sin(heading)}
		angles = r3.Add(angles, step)
		angles.Z = max(1, min(angles.Z+0.7*length*rng.NormFloat64(), 2))
		pose.MoveTo(pose.After(motion.Step{Orbit: step}))
		point := r3.Scale(angles.Z, r3.Unit(pose.Eye))
		if angular {
			point = angles
		}
		times = append(times, t)
		for axis, value := range [...]float64{point.X, point.Y, point.Z} {
			values[axis] = append(values[axis], value)
		}
		t += max(1, math.Round(gap*math.Exp(irregular*rng.NormFloat64())))
	}
	var curves [3]interp.FittablePredictor
	kind := rng.IntN(5)
	for axis := range curves {
		curves[axis] = newCurve(kind)
		if err := curves[axis].Fit(times, values[axis]); err != nil {
			panic(err) // the times rise, so every curve fits
		}
	}
	eyes := make([]r3.Vec, count)
	for i := range eyes {
		t := float64(i)
		eyes[i] = r3.Vec{X: curves[0].Predict(t), Y: curves[1].Predict(t), Z: curves[2].Predict(t)}
		if angular {
			eyes[i] = spherical(eyes[i])
		}
	}
	return eyes
}

// newCurve takes a kind from 0 to 4. Two of those are the natural cubic spline.
func newCurve(kind int) interp.FittablePredictor {
	switch kind {
	case 0:
		return &interp.PiecewiseLinear{}
	case 1:
		return &interp.AkimaSpline{}
	case 2:
		return &interp.FritschButland{}
	default:
		return &interp.NaturalCubic{}
	}
}

// drag is strokes of a mouse, each speeding up and slowing down, and turns of its wheel.
func drag(rng sampler, count int, speed float64) []r3.Vec {
	typical, pixel := rng.scale(3, 24), speed*rng.scale(0.01, 0.3)
	var done, length int
	var heading, bend, pace, zoom float64
	return turntable(rng, count, func(at r3.Vec) r3.Vec {
		done++
		if done > length {
			done, zoom = 1, 0
			length = 2 + int(typical*rng.scale(0.4, 2))
			heading = rng.between(0, 2*math.Pi)
			pace = speed * rng.scale(0.5, 2.5)
			bend = rng.NormFloat64() / float64(length)
			if rng.chance(0.25) {
				zoom = math.Copysign(min(pace, 0.8/float64(length)), rng.between(1, 2)-at.Z)
			}
		}
		if zoom != 0 {
			return r3.Vec{Z: zoom * float64(1+rng.IntN(5)/4)}
		}
		heading += bend
		t := float64(done) / float64(length+1)
		now := pace * 30 * t * t * (1 - t) * (1 - t) // the minimum-jerk profile of a hand's movement
		return r3.Vec{X: pixel * math.Round(now*math.Cos(heading)/pixel), Y: pixel * math.Round(now*math.Sin(heading)/pixel)}
	})
}

// drift is random pushes on a camera with inertia.
func drift(rng sampler, count int, speed float64) []r3.Vec {
	friction, lag, depth := rng.scale(0.04, 0.9), rng.scale(0.2, 1), rng.scale(0.2, 1.2)
	var push, velocity r3.Vec
	return turntable(rng, count, func(at r3.Vec) r3.Vec {
		push = r3.Add(r3.Scale(1-friction, push), r3.Scale(speed*math.Sqrt(friction*(2-friction)), rng.normal()))
		push.Z += (1.5 - at.Z) * speed * friction
		velocity = mix(velocity, push, lag)
		return r3.Vec{X: velocity.X, Y: velocity.Y, Z: depth * velocity.Z}
	})
}

// keys holds and releases a key for each axis.
func keys(rng sampler, count int, speed float64) []r3.Vec {
	rate, ease := rng.scale(0.02, 0.2), min(1, rng.scale(0.2, 3))
	var held, velocity r3.Vec
	return turntable(rng, count, func(r3.Vec) r3.Vec {
		for _, key := range []*float64{&held.X, &held.Y, &held.Z} {
			if rng.chance(rate) || held == (r3.Vec{}) {
				*key = speed * float64(rng.IntN(3)-1)
			}
		}
		velocity = mix(velocity, held, ease)
		return velocity
	})
}

// flight steers at a steady speed, and turns back when it comes too near or too far.
func flight(rng sampler, count int, speed float64) []r3.Vec {
	rate, sharpness := rng.scale(0.05, 0.8), rng.scale(0.08, 0.7)
	eye, heading := r3.Vec{Z: 1.5}, r3.Vec{X: 1}
	var steer r3.Vec
	eyes := make([]r3.Vec, count)
	for i := range eyes {
		if rng.chance(rate) {
			steer = r3.Scale(rng.sometimes(0.6, sharpness/3, sharpness), rng.normal())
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
