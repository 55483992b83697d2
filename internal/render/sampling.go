package render

import (
	"voxview/internal/scene"
	"voxview/kernels"
)

// Sample distances, in voxels, where the scene leaves the choice.
const (
	draftStep   = 1
	restingStep = 0.5
	// Rays end within a few voxels of a scale-free surface, so they can afford to resolve it.
	surfaceStep = 0.25
)

// Errors in the lighting of a strip that makes up less of its pixel than this do not show.
const strongStrip = 0.05

func (p *Plan) setSampling(s *scene.Scene, quality Quality) {
	picture, step := &p.params.Picture, s.Step
	if step == 0 {
		switch {
		case quality.Draft:
			step = draftStep
		case s.ScaleFree && s.Mode == scene.DVR:
			step = surfaceStep
		default:
			step = restingStep
		}
		if s.Mode == scene.DVR {
			picture.Dither = 1
		}
	}
	picture.Step, picture.StrongStrip = float32(step), strongStrip
	// The samples of one look must lie within a voxel of each other.
	for picture.LookSamples = kernels.StripSamples; float64(picture.LookSamples-1)*step > 1; {
		picture.LookSamples /= 2
	}
	if quality.Draft {
		picture.StrongStrip = 1
	}
}
