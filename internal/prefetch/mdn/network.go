// Package mdn is an LSTM under a mixture density network, after Sun, Xie and Yu, "RmdnCache: Dual-Space Prefetching
// Neural Network for Large-Scale Volume Visualization". It forecasts a point of two angles and a depth.
package mdn

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The network's shape.
const (
	Window     = 3
	Features   = 18
	Components = 5
	guides     = 3
	hidden     = 32
	dense      = 48
	outputs    = Components * componentOutputs
)

// Input is the last views, oldest first.
type Input struct {
	Views [Window][Features]float64
	// Guides are simple forecasts. A component's mean is a learnt blend of them plus a learnt residual.
	Guides [guides][3]float64
	// MinSpread is added to every standard deviation, which bounds the likelihood of exactly steady motion.
	MinSpread float64
}

// affine is a layer of the network, as an affine map within a vector of weights: a row per output, each ending in its bias.
type affine struct{ start, in, out int }

func (l affine) end() int { return l.start + (l.in+1)*l.out }

func (l affine) row(weights []float64, i int) []float64 {
	return weights[l.start+i*(l.in+1):][:l.in+1]
}

func (l affine) apply(weights, x, y []float64) {
	for i := range y {
		row := l.row(weights, i)
		y[i] = floats.Dot(row[:l.in], x) + row[l.in]
	}
}

// back adds to the weights' gradient, and sets that of x, given that of y.
func (l affine) back(weights, gradient, x, dy, dx []float64) {
	clear(dx)
	for i, d := range dy {
		row := l.row(gradient, i)
		floats.AddScaled(row[:l.in], d, x)
		row[l.in] += d
		floats.AddScaled(dx, d, l.row(weights, i)[:len(dx)])
	}
}

var (
	gateLayer   = affine{0, hidden + Features, 4 * hidden}
	denseLayer  = affine{gateLayer.end(), hidden, dense}
	outputLayer = affine{denseLayer.end(), dense, outputs}
)

// Size is the number of weights.
var Size = outputLayer.end()

// Network is safe for concurrent forecasts while nothing trains it.
type Network struct {
	Weights []float64
}

// New returns an untrained network.
func New(random *rand.Rand) *Network {
	n := &Network{make([]float64, Size)}
	for _, l := range []affine{gateLayer, denseLayer, outputLayer} {
		spread := 1 / math.Sqrt(float64(l.in))
		if l == outputLayer {
			spread /= 8
		}
		for i := l.start; i < l.end(); i++ {
			n.Weights[i] = spread * random.NormFloat64()
		}
	}
	for i := range hidden {
		gateLayer.row(n.Weights, hidden+i)[gateLayer.in] = 1 // begin by forgetting little
	}
	// Components that begin with different widths divide the work sooner.
	for k := range Components {
		for axis := range 3 {
			outputLayer.row(n.Weights, k*componentOutputs+atSpread+axis)[dense] = float64(k)*0.8 - 2.5
		}
	}
	return n
}

// Clone returns a network that can be trained without changing n.
func (n *Network) Clone() *Network { return &Network{slices.Clone(n.Weights)} }

// pass keeps a forward pass's values for the backward one.
type pass struct {
	cells  [Window]cell
	dense  [dense]float64
	output [outputs]float64
}

type cell struct {
	in                     [hidden + Features]float64 // the previous output, then the view
	gates                  [4 * hidden]float64        // input, forget, output, candidate
	before, squashed, next [hidden]float64            // the previous state, tanh of the new one, the output
}

func sigmoid(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func (n *Network) forward(in *Input, p *pass) {
	var state, output [hidden]float64
	for t := range p.cells {
		c := &p.cells[t]
		copy(c.in[:], output[:])
		copy(c.in[hidden:], in.Views[t][:])
		gateLayer.apply(n.Weights, c.in[:], c.gates[:])
		c.before = state
		for i := range 3 * hidden {
			c.gates[i] = sigmoid(c.gates[i])
		}
		for i := range hidden {
			c.gates[3*hidden+i] = math.Tanh(c.gates[3*hidden+i])
			state[i] = c.gates[hidden+i]*state[i] + c.gates[i]*c.gates[3*hidden+i]
			c.squashed[i] = math.Tanh(state[i])
			output[i] = c.gates[2*hidden+i] * c.squashed[i]
		}
		c.next = output
	}
	denseLayer.apply(n.Weights, p.cells[Window-1].next[:], p.dense[:])
	for i, v := range p.dense {
		p.dense[i] = max(v, 0)
	}
	outputLayer.apply(n.Weights, p.dense[:], p.output[:])
}

// backward adds the weights' gradient, given the outputs'.
func (n *Network) backward(p *pass, dOutputs *[outputs]float64, gradient []float64) {
	var dDense [dense]float64
	outputLayer.back(n.Weights, gradient, p.dense[:], dOutputs[:], dDense[:])
	for i, v := range p.dense {
		if v == 0 {
			dDense[i] = 0
		}
	}
	var dOutput, dState [hidden]float64
	denseLayer.back(n.Weights, gradient, p.cells[Window-1].next[:], dDense[:], dOutput[:])
	var dGates [4 * hidden]float64
	for t := Window - 1; t >= 0; t-- {
		c := &p.cells[t]
		for i := range hidden {
			in, forget, out, candidate := c.gates[i], c.gates[hidden+i], c.gates[2*hidden+i], c.gates[3*hidden+i]
			d := dState[i] + dOutput[i]*out*(1-c.squashed[i]*c.squashed[i])
			dGates[i] = d * candidate * in * (1 - in)
			dGates[hidden+i] = d * c.before[i] * forget * (1 - forget)
			dGates[2*hidden+i] = dOutput[i] * c.squashed[i] * out * (1 - out)
			dGates[3*hidden+i] = d * in * (1 - candidate*candidate)
			dState[i] = d * forget
		}
		gateLayer.back(n.Weights, gradient, c.in[:], dGates[:], dOutput[:])
	}
}

// Forecast is the distribution of what follows the input.
func (n *Network) Forecast(in *Input) Mixture {
	var p pass
	n.forward(in, &p)
	return mixtureOf(&p.output, in)
}
