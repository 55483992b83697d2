package motion

import (
	"gonum.org/v1/gonum/spatial/r3"
)

const (
	trendTerms = 4
	// trendMemory is the weight that a step keeps from one view to the next.
	trendMemory = 0.98
	// trendStiffness is how many steps' worth of evidence the prior counts for.
	trendStiffness = 0.3
)

// trendPrior expects half of the latest change to come again.
var trendPrior = [trendTerms]float64{0.5}

// trend is an autoregression, fitted to the user as they move: the next change of step is a weighted sum of the last
// three changes and the last step.
type trend struct {
	normal [trendTerms][trendTerms]float64
	moment [trendTerms]float64
}

// learn adds an observation. Dividing by variance keeps one jerk from outweighing many calm steps.
func (t *trend) learn(terms [trendTerms]r3.Vec, change r3.Vec, variance float64) {
	for i, a := range terms {
		t.moment[i] = trendMemory*t.moment[i] + r3.Dot(a, change)/variance
		for j, b := range terms {
			t.normal[i][j] = trendMemory*t.normal[i][j] + r3.Dot(a, b)/variance
		}
	}
}

func (t *trend) predict(terms [trendTerms]r3.Vec) r3.Vec {
	// The ridge makes the matrix positive definite, so elimination needs no pivoting.
	a, b := t.normal, t.moment
	for i := range a {
		a[i][i] += trendStiffness
		b[i] += trendStiffness * trendPrior[i]
	}
	for i := range a {
		for row := range a {
			if row == i {
				continue
			}
			factor := a[row][i] / a[i][i]
			for column := range a {
				a[row][column] -= factor * a[i][column]
			}
			b[row] -= factor * b[i]
		}
	}
	var change r3.Vec
	for i, term := range terms {
		change = r3.Add(change, r3.Scale(b[i]/a[i][i], term))
	}
	return change
}
