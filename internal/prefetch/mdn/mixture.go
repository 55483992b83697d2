package mdn

import (
	"cmp"
	"math"
	"slices"
)

// Where each of a component's parameters lies among its outputs.
const (
	atWeight         = 0
	atResidual       = 1
	atBlend          = atResidual + 3
	atSpread         = atBlend + guides
	atCorrelation    = atSpread + 3
	componentOutputs = atCorrelation + 1
)

const (
	// maxCorrelation keeps a component from collapsing to a line.
	maxCorrelation = 0.95
	// maxLogSpread keeps the exponential finite.
	maxLogSpread = 10
)

// Component is a bivariate Gaussian over the two angles, times an independent one over the depth.
type Component struct {
	Weight       float64
	Mean, Spread [3]float64
	Correlation  float64
}

// Mixture is a distribution. Its weights add up to 1.
type Mixture [Components]Component

func mixtureOf(output *[outputs]float64, in *Input) Mixture {
	var m Mixture
	largest, total := math.Inf(-1), 0.0
	for k := range m {
		largest = max(largest, output[k*componentOutputs+atWeight])
	}
	for k := range m {
		c, out := &m[k], output[k*componentOutputs:]
		c.Weight = math.Exp(out[atWeight] - largest)
		total += c.Weight
		for axis := range 3 {
			c.Mean[axis] = out[atResidual+axis]
			for g, guide := range in.Guides {
				c.Mean[axis] += out[atBlend+g] * guide[axis]
			}
			c.Spread[axis] = in.MinSpread + math.Exp(min(out[atSpread+axis], maxLogSpread))
		}
		c.Correlation = maxCorrelation * math.Tanh(out[atCorrelation])
	}
	for k := range m {
		m[k].Weight /= total
	}
	return m
}

// Mean is the forecast with the least squared error.
func (m *Mixture) Mean() (mean [3]float64) {
	for _, c := range m {
		for axis := range mean {
			mean[axis] += c.Weight * c.Mean[axis]
		}
	}
	return mean
}

// Dominant is the component with the largest weight.
func (m *Mixture) Dominant() Component {
	best := m[0]
	for _, c := range m[1:] {
		if c.Weight > best.Weight {
			best = c
		}
	}
	return best
}

// Quantile is the component that holds a share of the weight, from 0 to 1, counted from the narrowest one.
func (m *Mixture) Quantile(share float64) Component {
	sorted := *m
	width := func(c Component) float64 { return c.Spread[0] + c.Spread[1] + c.Spread[2] }
	slices.SortFunc(sorted[:], func(a, b Component) int { return cmp.Compare(width(a), width(b)) })
	for _, c := range sorted {
		share -= c.Weight
		if share < 0 {
			return c
		}
	}
	return sorted[Components-1]
}

// Ellipse gives the half axes of the angles' contour at one standard deviation, and the direction of the longer one.
// Their squares are the covariance's eigenvalues, which equation 6 of the paper misprints.
func (c Component) Ellipse() (major, minor, tilt float64) {
	xx, yy, xy := c.Spread[0]*c.Spread[0], c.Spread[1]*c.Spread[1], c.Correlation*c.Spread[0]*c.Spread[1]
	mean, reach := (xx+yy)/2, math.Hypot((xx-yy)/2, xy)
	return math.Sqrt(mean + reach), math.Sqrt(max(mean-reach, 0)), math.Atan2(2*xy, xx-yy) / 2
}

// At carries a point of the standard normal distribution into the component's: X to the ellipse's longer axis, Y to
// its shorter one, Z to the depth.
func (c Component) At(normal [3]float64) [3]float64 {
	major, minor, tilt := c.Ellipse()
	sin, cos := math.Sincos(tilt)
	u, v := major*normal[0], minor*normal[1]
	return [3]float64{c.Mean[0] + cos*u - sin*v, c.Mean[1] + sin*u + cos*v, c.Mean[2] + c.Spread[2]*normal[2]}
}

// loss is the negative log likelihood of the outcome, and its gradient by the network's outputs.
func (m *Mixture) loss(in *Input, outcome [3]float64) (loss float64, gradient [outputs]float64) {
	// z is the outcome in each component's standard deviations, and share each one's part of the likelihood.
	var z [Components][3]float64
	var share [Components]float64
	largest, total := math.Inf(-1), 0.0
	for k, c := range m {
		for axis := range 3 {
			z[k][axis] = (outcome[axis] - c.Mean[axis]) / c.Spread[axis]
		}
		x, y, depth := z[k][0], z[k][1], z[k][2]
		uncorrelated := 1 - c.Correlation*c.Correlation
		share[k] = math.Log(c.Weight/(c.Spread[0]*c.Spread[1]*c.Spread[2]*math.Sqrt(uncorrelated))) -
			(x*x-2*c.Correlation*x*y+y*y)/(2*uncorrelated) - depth*depth/2
		largest = max(largest, share[k])
	}
	for k := range share {
		share[k] = math.Exp(share[k] - largest)
		total += share[k]
	}
	for k, c := range m {
		responsibility, out := share[k]/total, gradient[k*componentOutputs:]
		x, y, rho := z[k][0], z[k][1], c.Correlation
		uncorrelated := 1 - rho*rho
		slope := [3]float64{(x - rho*y) / uncorrelated, (y - rho*x) / uncorrelated, z[k][2]}
		out[atWeight] = c.Weight - responsibility
		for axis, spread := range c.Spread {
			byMean := -responsibility * slope[axis] / spread
			out[atResidual+axis] = byMean
			for g, guide := range in.Guides {
				out[atBlend+g] += byMean * guide[axis]
			}
			out[atSpread+axis] = responsibility * (1 - slope[axis]*z[k][axis]) * (1 - in.MinSpread/spread)
		}
		out[atCorrelation] = -responsibility * (rho/uncorrelated + slope[0]*slope[1]) * (maxCorrelation - rho*rho/maxCorrelation)
	}
	return 1.5*math.Log(2*math.Pi) - largest - math.Log(total), gradient
}
