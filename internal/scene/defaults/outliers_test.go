package defaults

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"voxview/internal/scene"
	"voxview/internal/volume"
)

// field gives a voxel's value from its place and its distance from the volume's centre.
type field = func(p volume.Vec, radius float64) float64

// specimen is an image with values from 0 to about 600: a mottled ball on a faintly noisy ground.
func specimen() field {
	random := rand.New(rand.NewPCG(1, 2))
	return func(p volume.Vec, radius float64) float64 {
		mottle := math.Sin(float64(p[0])/3) * math.Cos(float64(p[1])/4)
		return 10*random.Float64() + (400+190*mottle)*min(max((14-radius)/4, 0), 1)
	}
}

func distance(p volume.Vec, x, y, z float64) float64 {
	return math.Hypot(math.Hypot(float64(p[0])-x, float64(p[1])-y), float64(p[2])-z)
}

func firstChannel(t *testing.T, values field) scene.Channel {
	t.Helper()
	return survey(t, floats(1, values)).Channel(0, scene.Slice, scene.Filter{})
}

func expectSpecimenWindow(t *testing.T, name string, c scene.Channel) {
	t.Helper()
	if c.Window[0] < 0 || c.Window[0] > 10 || c.Window[1] < 500 || c.Window[1] > 650 {
		t.Errorf("%s: the window is %v, want about 0 to 600", name, c.Window)
	}
}

func TestNoDataIsLeftOutOfTheContrast(t *testing.T) {
	for _, noData := range []float64{-999, -3024, -9999, -32768, -math.MaxFloat32, math.Inf(-1), math.NaN(), 9999, 65535, math.MaxFloat32, math.Inf(1)} {
		image := specimen()
		c := firstChannel(t, func(p volume.Vec, radius float64) float64 { return either(radius > 17, noData, image(p, radius)) })
		expectSpecimenWindow(t, fmt.Sprint(noData), c)
		if high := noData > 0; c.HidesNoData() != high || (high && (c.NoDataAbove < 600 || c.NoDataAbove >= noData)) {
			t.Errorf("%g: values above %g are hidden", noData, c.NoDataAbove)
		}
	}
}

func TestArtefactsAreLeftOutOfTheContrastButStillShow(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for name, artefact := range map[string]func(p volume.Vec) float64{
		"small patch":     func(p volume.Vec) float64 { return either(distance(p, 5, 5, 5) < 2.5, 60000.0, 0) },
		"large patch":     func(p volume.Vec) float64 { return either(distance(p, 0, 0, 0) < 18, 40000+9000*random.Float64(), 0) },
		"soft patch":      func(p volume.Vec) float64 { return 50000 * math.Exp(-math.Pow(distance(p, 4, 4, 4), 2)/4) },
		"hot pixels":      func(volume.Vec) float64 { return either(random.IntN(200) == 0, 65535.0, 0) },
		"lukewarm pixels": func(volume.Vec) float64 { return either(random.IntN(200) == 0, 65535*random.Float64(), 0) },
	} {
		image := specimen()
		c := firstChannel(t, func(p volume.Vec, radius float64) float64 { return image(p, radius) + artefact(p) })
		if c.Window[1] < 500 || c.Window[1] > 1200 || c.HidesNoData() {
			t.Errorf("%s: the window is %v, and values above %g are hidden", name, c.Window, c.NoDataAbove)
		}
	}
}

func TestSparseBrightDataKeepsItsContrast(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	noise := func() float64 { return 100 + 8*random.NormFloat64() }
	toBead := func(p volume.Vec) float64 { return distance(volume.Vec{p[0] % 20, p[1] % 20, p[2] % 20}, 9, 9, 9) }
	blurred := func(distance float64) float64 { return 30000 * math.Exp(-distance*distance/4) }
	for name, values := range map[string]field{
		"beads":              func(p volume.Vec, _ float64) float64 { return noise() + blurred(toBead(p)) },
		"beads on nothing":   func(p volume.Vec, _ float64) float64 { return blurred(toBead(p)) },
		"beads on a slope":   func(p volume.Vec, _ float64) float64 { return noise() + float64(p[0]) + blurred(toBead(p)) },
		"saturated beads":    func(p volume.Vec, _ float64) float64 { return either(toBead(p) < 3, 30000, noise()) },
		"one bead, off side": func(p volume.Vec, _ float64) float64 { return blurred(distance(p, 8, 8, 8)) },
		"vessel":             func(p volume.Vec, _ float64) float64 { return noise() + blurred(distance(p, float64(p[0]), 9, 30)) },
		"mask":               func(p volume.Vec, _ float64) float64 { return either(toBead(p) < 3, 30000.0, 0) },
		"nucleus in a cell":  func(p volume.Vec, r float64) float64 { return blurred(r/2) + 500*max(1-r/25, 0) },
	} {
		if c := firstChannel(t, values); c.Window[0] > 150 || c.Window[1] < 15000 || c.HidesNoData() {
			t.Errorf("%s: the window is %v, and values above %g are hidden", name, c.Window, c.NoDataAbove)
		}
	}
}

func TestPaddingAroundACTScanLeavesBoneInRange(t *testing.T) {
	for _, padding := range []float64{-1500, -2000, -2048, -3024, -32768} {
		image := specimen()
		c := firstChannel(t, func(p volume.Vec, radius float64) float64 {
			switch {
			case distance(p, 19.5, 19.5, float64(p[2])) > 20:
				return padding
			case radius > 16:
				return -1000 + image(p, radius)
			}
			return either(radius < 6, image(p, radius), image(p, radius)/8)
		})
		if c.Window[0] < -1000 || c.Window[0] > -990 || c.Window[1] < 400 {
			t.Errorf("with padding of %g the window is %v, want from air to bone", padding, c.Window)
		}
	}
}

func TestResampledPaddingIsLeftOutOfTheContrast(t *testing.T) {
	// Each kernel shifts the volume by half a voxel along x.
	for name, kernel := range map[string][]float64{"linear": {0.5, 0.5}, "cubic": {-0.0625, 0.5625, 0.5625, -0.0625}, "wide": {0.1, 0.4, 0.4, 0.1}} {
		for _, padding := range []float64{-9999, -32768} {
			image := specimen()
			c := firstChannel(t, func(p volume.Vec, radius float64) (value float64) {
				for i, weight := range kernel {
					isPadding := distance(p, 20.5-float64(i), 19.5, 19.5) > 17
					value += weight * either(isPadding, padding, image(p, radius))
				}
				return value
			})
			if c.Window[0] < -50 || c.Window[0] > 10 || c.Window[1] < 500 || c.Window[1] > 900 {
				t.Errorf("%s, %g: the window is %v, want about 0 to 600", name, padding, c.Window)
			}
		}
	}
}
