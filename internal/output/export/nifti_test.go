package export

import (
	"math"
	"math/rand/v2"
	"testing"

	"voxview/internal/format"
)

func TestQuaternionsOfAllRotations(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		axis := [3]float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		length := format.Length(axis)
		for i := range axis {
			axis[i] /= length
		}
		sine, cosine := math.Sincos(random.Float64() * math.Pi)
		var turned [3][3]float64
		for n, unit := range format.Upright {
			for i, across := range format.Cross(axis, unit) {
				turned[n][i] = unit[i]*cosine + across*sine + axis[i]*axis[n]*(1-cosine) // Rodrigues' formula
			}
		}
		for i, got := range quaternion(turned) {
			if want := axis[i] * math.Sqrt((1-cosine)/2); math.Abs(got-want) > 1e-9 {
				t.Fatalf("about %v, part %d is %g, want %g", axis, i, got, want)
			}
		}
	}
}
