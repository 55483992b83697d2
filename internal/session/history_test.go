package session

import (
	"testing"

	"voxview/internal/edit/layer"
	"voxview/internal/filter"
	"voxview/internal/scene"
	"voxview/internal/volume"
)

func TestAStrokeIsUndoneBeforeAJobOnlyIfItEndedAfterThatBegan(t *testing.T) {
	u := newUser(t)
	u.with(named(writeScan(t, t.TempDir(), 7)), func(s *Session) {
		chain, err := filter.Parse("threshold:7,7")
		must(t, err)
		applyTo := func(x int) {
			box := volume.Box{Min: volume.Vec{x, 0, 0}, Max: volume.Vec{x + 2, 1, 1}}
			_, err := s.Work.Apply(t.Context(), Job{Chain: chain, Box: box, Channels: []int{0}, Label: 9, Progress: func(float64) {}})
			must(t, err)
		}
		u.paint(s, 1)
		applyTo(0)
		stroke := s.Work.BeginStroke("the brush")
		stroke.Paint(layer.Segment{From: scene.Point{4, 0, 0}, To: scene.Point{4, 0, 0}, Label: 4}, func(err error) { t.Error(err) })
		applyTo(4)
		stroke.End()
		for _, want := range [][]uint32{{9, 1, 4, 9}, {9, 1, 9, 9}, {9, 1}, {1}, nil} {
			u.expectLabels(s, want...)
			must(t, s.Work.Undo(t.Context()))
		}
	})
}
