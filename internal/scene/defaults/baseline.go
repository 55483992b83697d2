package defaults

import (
	"context"
	"math"
	"slices"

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

// ReadBaseline samples a box for the baseline of a channel at a time point. It reads nothing of a volume whose type
// needs none.
func ReadBaseline(ctx context.Context, reader *voxels.Reader, box volume.Box, time, channel int) (float64, error) {
	if !MayNeedBaseline(reader.Info()) {
		return 0, nil
	}
	survey, err := Unseen(reader.Info()).ReadRegion(ctx, reader, box, time, []int{channel})
	if err != nil {
		return 0, err
	}
	return survey.Baseline(channel), nil
}

// ReadBaselines gives a channel's baseline at every time point, or just one if the first, the middle and the last agree.
func ReadBaselines(ctx context.Context, reader *voxels.Reader, box volume.Box, channel int) ([]float64, error) {
	count := reader.Info().Timepoints
	var sampled []float64
	for _, time := range slices.Compact([]int{0, count / 2, count - 1}) {
		baseline, err := ReadBaseline(ctx, reader, box, time, channel)
		if err != nil {
			return nil, err
		}
		sampled = append(sampled, baseline)
	}
	if slices.Min(sampled) == slices.Max(sampled) {
		return sampled[:1], nil
	}
	byTime := make([]float64, count)
	for time := range byTime {
		var err error
		if byTime[time], err = ReadBaseline(ctx, reader, box, time, channel); err != nil {
			return nil, err
		}
	}
	return byTime, nil
}
