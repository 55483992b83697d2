package mdn

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Example is an input and what came after it.
type Example struct {
	Input   Input
	Outcome [3]float64
}

// Loss is the mean negative log likelihood of the examples, in nats.
func (n *Network) Loss(examples []Example) float64 {
	total := 0.0
	for i := range examples {
		mixture := n.Forecast(&examples[i].Input)
		loss, _ := mixture.loss(&examples[i].Input, examples[i].Outcome)
		total += loss
	}
	return total / float64(len(examples))
}

// maxGradient bounds the gradient of one example at the outputs, since a jump is thousands of deviations out.
const maxGradient = 30

// Learner trains a network with Adam (Kingma and Ba).
type Learner struct {
	network                  *Network
	gradient, mean, variance []float64
	pending, steps           int
	pass                     pass
}

// NewLearner returns a learner that changes n.
func NewLearner(n *Network) *Learner {
	return &Learner{network: n, gradient: make([]float64, Size), mean: make([]float64, Size), variance: make([]float64, Size)}
}

// Add puts an example into the batch, and returns its loss.
func (l *Learner) Add(example *Example) float64 {
	l.network.forward(&example.Input, &l.pass)
	mixture := mixtureOf(&l.pass.output, &example.Input)
	loss, slope := mixture.loss(&example.Input, example.Outcome)
	if length := floats.Norm(slope[:], 2); length > maxGradient {
		floats.Scale(maxGradient/length, slope[:])
	}
	l.network.backward(&l.pass, &slope, l.gradient)
	l.pending++
	return loss
}

// Step moves the weights by the batch, which must not be empty, and begins a new one.
func (l *Learner) Step(rate float64) {
	const keepMean, keepVariance = 0.9, 0.995
	l.steps++
	rate *= math.Sqrt(1-math.Pow(keepVariance, float64(l.steps))) / (1 - math.Pow(keepMean, float64(l.steps)))
	for i, g := range l.gradient {
		// The small constant keeps the means of a dead unit from decaying to denormal numbers, which are slow.
		g = g/float64(l.pending) + 1e-30
		l.mean[i] = keepMean*l.mean[i] + (1-keepMean)*g
		l.variance[i] = keepVariance*l.variance[i] + (1-keepVariance)*g*g
		l.network.Weights[i] -= rate * l.mean[i] / (math.Sqrt(l.variance[i]) + 1e-6)
	}
	clear(l.gradient)
	l.pending = 0
}
