package motion

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

func near(a, b r3.Vec) bool { return r3.Norm(r3.Sub(a, b)) < 1e-9 }

func randomVec(random *rand.Rand) r3.Vec {
	return r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()}
}

func TestAStepLeadsToTheViewItCameFrom(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	views := []View{{Eye: r3.Vec{Y: -2}}, {Eye: r3.Vec{Y: -2}}, {Eye: r3.Vec{Y: 1}}} // opposite, still, opposite
	for i := range 100 {
		views = append(views, View{Eye: randomVec(random), Target: randomVec(random), Time: i % 3})
	}
	pose := NewPose(View{Eye: r3.Vec{Y: 1}})
	for _, want := range views {
		before := pose
		if got := before.After(pose.MoveTo(want)); !near(got.Eye, want.Eye) || !near(got.Target, want.Target) || got.Time != want.Time {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	}
}

func TestASteadyOrbitIsOneStepOverThePolesAndAllTheWayRound(t *testing.T) {
	for _, axis := range []r3.Vec{{X: 1}, {Y: 1}, {X: 1, Y: 1}} {
		at := func(i int) View { return View{Eye: r3.Rotate(r3.Vec{Z: 2}, float64(i)*math.Pi/20, axis)} }
		pose := NewPose(at(0))
		first := pose.MoveTo(at(1))
		if math.Abs(r3.Norm(first.Orbit)-math.Pi/20) > 1e-9 {
			t.Errorf("the step is %v, want a length of π/20", first.Orbit)
		}
		for i := 2; i < 100; i++ {
			if step := pose.MoveTo(at(i)); !near(step.Orbit, first.Orbit) {
				t.Fatalf("about %v, step %d is %v and the first %v", axis, i, step.Orbit, first.Orbit)
			}
		}
	}
}

func TestExamplesDependOnNeitherScaleNorAxes(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	turn, shift := r3.NewRotation(1, randomVec(random)), randomVec(random)
	move := func(p r3.Vec) r3.Vec { return r3.Scale(70, r3.Add(turn.Rotate(p), shift)) }
	var path, moved []View
	view := View{Eye: r3.Vec{Z: 2}}
	for range 30 {
		view.Eye, view.Target = r3.Add(view.Eye, r3.Scale(0.1, randomVec(random))), r3.Add(view.Target, r3.Scale(0.1, randomVec(random)))
		path, moved = append(path, view), append(moved, View{Eye: move(view.Eye), Target: move(view.Target)})
	}
	want, got := Examples(path), Examples(moved)
	if len(want) != 2*28 || len(got) != len(want) {
		t.Fatalf("%d and %d examples, want 56", len(want), len(got))
	}
	for i := range want {
		for view, features := range want[i].Input.Views {
			for j, feature := range features {
				if math.Abs(got[i].Input.Views[view][j]-feature) > 1e-6 {
					t.Fatalf("example %d, feature %d: %g, want %g", i, j, got[i].Input.Views[view][j], feature)
				}
			}
		}
	}
}

func TestTheTrendLearnsASwing(t *testing.T) {
	var h History
	step := func(i int) r3.Vec { return r3.Vec{X: 0.1 * math.Sin(float64(i)), Y: 0.05 * math.Cos(float64(i))} }
	for i := range 100 {
		h.Add(step(i))
	}
	if miss := r3.Norm(r3.Sub(r3.Add(h.latest().step, h.latest().expected), step(100))); miss > 0.002 {
		t.Errorf("the forecast is off by %g", miss)
	}
}
