package dataset

import (
	"testing"

	"voxview/internal/format"
	"voxview/internal/volume"
)

func TestDemosOpenAsGenerators(t *testing.T) {
	for name, want := range map[string]volume.Vec{
		"demo:mandelbulb": {131072, 131072, 131072}, "demo:mandelbulb:300": {300, 300, 300}, "demo:tissue": {64000, 50000, 114},
	} {
		source, err := Open(t.Context(), name, format.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if _, generates := source.(volume.Generator); !generates || source.Info().Size() != want {
			t.Errorf("%s has the size %v, want %v; it generates: %v", name, source.Info().Size(), want, generates)
		}
	}
}
