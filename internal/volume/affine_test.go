package volume

import (
	"math"
	"testing"
)

func TestAnInverseUndoesAnAffineMap(t *testing.T) {
	sheared := Affine{Axes: [3][3]float64{{0, 2, 0}, {-3, 1, 0}, {0.5, 0, 4}}, Origin: [3]float64{7, 8, 9}}
	if got := sheared.Apply([3]float64{1, 2, 4}); got != [3]float64{3, 12, 25} {
		t.Errorf("the point went to %v", got)
	}
	point := [3]float64{1, -2, 3}
	for i, got := range sheared.Inverse().After(sheared).Apply(point) {
		if math.Abs(got-point[i]) > 1e-12 {
			t.Errorf("coordinate %d came back as %g", i, got)
		}
	}
}
