package defaults

import (
	"context"
	"math"

	"voxview/internal/hostcache/voxels"
	"voxview/internal/scene"
	"voxview/internal/volume"
)

// MayNeedBaseline reports whether a volume's type allows values too close together for single precision.
func MayNeedBaseline(info *volume.Info) bool {
	slope, intercept := info.Rescale()
	wide := info.DType.Size() > 2 && info.DType != volume.Float32
	return wide || math.Abs(intercept) > (1<<16)*math.Abs(slope)
}

// Baseline is a channel's scene.Channel.Baseline. It is 0 for one that has not been read.
func (s *Survey) Baseline(channel int) float64 {
	m := s.measures[channel]
	if m == nil {
		return 0
	}
	return scene.BaselineFor(m.values.Window())
}

// ReadBaseline samples a box of some channels for the baseline that they share. It reads nothing of a volume whose type
// needs none.
func ReadBaseline(ctx context.Context, reader *voxels.Reader, box volume.Box, time int, channels []int) (float64, error) {
	if !MayNeedBaseline(reader.Info()) {
		return 0, nil
	}
	survey, err := Unseen(reader.Info()).ReadRegion(ctx, reader, box, time, channels)
	if err != nil {
		return 0, err
	}
	baselines := make([]float64, len(channels))
	for i, channel := range channels {
		baselines[i] = survey.Baseline(channel)
	}
	return scene.SharedBaseline(baselines), nil
}
