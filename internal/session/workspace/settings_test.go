package workspace

import (
	"testing"

	"voxview/internal/scene"
	"voxview/internal/scene/defaults"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

func TestATunedFilterKeepsItsContrastInEveryMode(t *testing.T) {
	survey := defaults.Unseen(volumetest.Random(1, volume.Uint8, volume.Vec{9, 9, 9}, 1, 1, volumetest.Chunks(9, 9, 9)).Info())
	w, modes := New(survey, 100, 100), []scene.Mode{scene.MIP, scene.DVR, scene.Slice}
	for i, mode := range modes {
		w.Show(survey, mode, scene.Preview("gaussian:1"))
		w.Scene.Channels[0].Window = [2]float64{float64(i), 77}
	}
	w.Retune(scene.Preview("gaussian:2"))
	for i, mode := range modes {
		w.Show(survey, mode, w.Scene.Filter)
		if w.Scene.Filter.Chain != "gaussian:2" || w.Scene.Channels[0].Window != [2]float64{float64(i), 77} {
			t.Errorf("%s shows %s in the window %v", mode, w.Scene.Filter, w.Scene.Channels[0].Window)
		}
	}
}
