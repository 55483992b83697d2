package mdn

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func randomExample(random *rand.Rand) Example {
	e := Example{Input: Input{MinSpread: 0.5}}
	for t := range e.Input.Views {
		for i := range e.Input.Views[t] {
			e.Input.Views[t][i] = random.NormFloat64()
		}
	}
	for axis := range 3 {
		e.Outcome[axis] = random.NormFloat64() / 2
		for g := range e.Input.Guides {
			e.Input.Guides[g][axis] = random.NormFloat64()
		}
	}
	return e
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	network := New(random)
	for i := outputLayer.start; i < Size; i++ {
		network.Weights[i] += 0.2 * random.NormFloat64()
	}
	examples := []Example{randomExample(random)}
	learner := NewLearner(network)
	learner.Add(&examples[0])
	telling := 0
	// The stride shares no factor with any row's length, so it visits every row and column.
	for i := 0; i < Size; i += 5 {
		const h = 1e-6
		weight := network.Weights[i]
		network.Weights[i] = weight + h
		above := network.Loss(examples)
		network.Weights[i] = weight - h
		below := network.Loss(examples)
		network.Weights[i] = weight
		want, got := (above-below)/(2*h), learner.gradient[i]
		if math.Abs(got-want) > 1e-8+1e-5*math.Abs(want) {
			t.Fatalf("weight %d: gradient %g, finite difference %g", i, got, want)
		}
		if math.Abs(want) > 1e-5 {
			telling++
		}
	}
	if telling < Size/10 {
		t.Errorf("only %d gradients were large enough to tell", telling)
	}
}

func TestLossOfAStandardNormal(t *testing.T) {
	var m Mixture
	for k := range m {
		m[k] = Component{Weight: 1.0 / Components, Spread: [3]float64{1, 1, 1}}
	}
	got, _ := m.loss(&Input{}, [3]float64{1, 0, 2})
	if want := 1.5*math.Log(2*math.Pi) + 2.5; math.Abs(got-want) > 1e-12 {
		t.Errorf("loss %g, want %g", got, want)
	}
}

func TestEllipseFollowsTheCovariancesEigenvalues(t *testing.T) {
	for _, c := range []Component{
		{Spread: [3]float64{2, 1, 1}}, {Spread: [3]float64{1, 3, 1}},
		{Spread: [3]float64{1, 1, 1}, Correlation: 0.9}, {Spread: [3]float64{0.5, 2, 1}, Correlation: -0.7},
	} {
		xy := c.Correlation * c.Spread[0] * c.Spread[1]
		covariance := mat.NewSymDense(2, []float64{c.Spread[0] * c.Spread[0], xy, xy, c.Spread[1] * c.Spread[1]})
		var eigen mat.EigenSym
		eigen.Factorize(covariance, false)
		values := eigen.Values(nil)
		if major, minor, _ := c.Ellipse(); math.Abs(major*major-values[1]) > 1e-9 || math.Abs(minor*minor-values[0]) > 1e-9 {
			t.Errorf("%+v: half axes %g and %g, eigenvalues %v", c, major, minor, values)
		}
		var inverse mat.Dense
		if err := inverse.Inverse(covariance); err != nil {
			t.Fatal(err)
		}
		for angle := 0.0; angle < 6; angle++ {
			point := c.At([3]float64{math.Cos(angle), math.Sin(angle)})
			v := mat.NewVecDense(2, point[:2])
			if deviations := mat.Inner(v, &inverse, v); math.Abs(deviations-1) > 1e-9 {
				t.Errorf("%+v: the contour at %g is %g squared deviations out", c, angle, deviations)
			}
		}
	}
}

func TestLearnsToFollowAGuide(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	example := func() Example {
		e := randomExample(random)
		e.Outcome, e.Input.MinSpread = e.Input.Guides[1], 0.05
		return e
	}
	network := New(random)
	learner := NewLearner(network)
	for range 150 {
		for range 4 {
			learner.Add(new(example()))
		}
		learner.Step(0.004)
	}
	e := example()
	mixture := network.Forecast(&e.Input)
	for axis, got := range mixture.Mean() {
		if math.Abs(got-e.Outcome[axis]) > 0.25 {
			t.Errorf("axis %d: forecast %g, want %g", axis, got, e.Outcome[axis])
		}
	}
}

func BenchmarkForecast(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	network, example := New(random), randomExample(random)
	for b.Loop() {
		network.Forecast(&example.Input)
	}
}
