package workspace

import (
	"testing"

	"voxview/internal/look"
	"voxview/internal/scene"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

func TestATunedFilterKeepsItsContrastInEveryMode(t *testing.T) {
	survey := look.Unseen(volumetest.Random(1, volume.Uint8, volume.Vec{9, 9, 9}, 1, 1, volumetest.Chunks(9, 9, 9)).Info())
	w, modes := New(survey, 100, 100), []scene.Mode{scene.MIP, scene.DVR, scene.Slice}
	for i, mode := range modes {
		w.Show(survey, mode, "gaussian:1")
		w.Scene.Channels[0].Window = [2]float64{float64(i), 77}
	}
	w.Retune("gaussian:2")
	for i, mode := range modes {
		if w.Show(survey, mode, w.Scene.Filter); w.Scene.Filter != "gaussian:2" || w.Scene.Channels[0].Window != [2]float64{float64(i), 77} {
			t.Errorf("%s shows %s in the window %v", mode, w.Scene.Filter, w.Scene.Channels[0].Window)
		}
	}
}
