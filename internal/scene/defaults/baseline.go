package defaults

import (
	"voxview/internal/scene"
	"voxview/internal/volume"
)

// MayNeedBaseline reports whether a volume's type allows values too close together for single precision.
func MayNeedBaseline(info *volume.Info) bool {
	_, intercept := info.Rescale()
	return info.DType.Size() > 2 || intercept != 0
}

// Baseline is a channel's scene.Channel.Baseline. It is 0 for one that has not been read.
func (s *Survey) Baseline(channel int) float64 {
	m := s.measures[channel]
	if m == nil {
		return 0
	}
	return scene.BaselineFor(m.values.Window())
}
