package engine

import (
	"context"
	"fmt"
	"io"

	"voxview/internal/scene"
	"voxview/internal/viewer"
)

// Management is the cache's part in 3D frames whose bricks are resident.
type Management struct {
	Slots    int   `json:"slots"`
	Pages    int   `json:"pages"`
	Dragging Split `json:"dragging"`
	Finished Split `json:"finished"`
}

// Split is the mean times of a frame.
type Split struct {
	Rendering float64 `json:"rendering_ms"`
	Managing  float64 `json:"managing_ms"`
	Share     float64 `json:"managing_share"`
}

// Manage turns a dataset's first view, once with a drag's previews and once with finished frames.
func (b *Bench) Manage(ctx context.Context, name string) (result Management, err error) {
	s, err := b.open(ctx, name, viewer.Options{Interactive: true, Timed: true})
	if err != nil {
		return result, err
	}
	defer s.close()
	first, err := s.firstScene(ctx, scene.DVR)
	if err != nil {
		return result, err
	}
	result.Finished, err = s.timeTurn(ctx, first, 5, func(ctx context.Context, turned scene.Scene) error {
		_, err := s.Render(ctx, s.view(turned))
		return err
	})
	if err != nil {
		return result, err
	}
	result.Dragging, err = s.timeTurn(ctx, first, 60, s.move)
	status := s.Status()
	result.Slots, result.Pages = status.Bricks.Size, status.Pages.Size
	return result, err
}

// timeTurn turns a scene by 30 degrees in so many frames, twice: once to load the bricks, and once to be timed.
func (s *rig) timeTurn(ctx context.Context, first scene.Scene, frames int, draw func(context.Context, scene.Scene) error) (Split, error) {
	var spentAfter [2]viewer.Spent
	for lap := range spentAfter {
		for i := range frames {
			turned := first
			turned.Camera = s.space.Orbit(first.Camera, 30*float64(i)/float64(frames), 0)
			if err := draw(ctx, turned); err != nil {
				return Split{}, err
			}
		}
		status, err := s.currentStatus(ctx, s.view(first))
		if err != nil {
			return Split{}, err
		}
		spentAfter[lap] = status.Spent
	}
	rendering := milliseconds(spentAfter[1].Rendering-spentAfter[0].Rendering) / float64(frames)
	managing := milliseconds(spentAfter[1].Managing-spentAfter[0].Managing) / float64(frames)
	return Split{Rendering: rendering, Managing: managing, Share: managing / (rendering + managing)}, nil
}

// Print implements bench.Report.
func (m Management) Print(out io.Writer) {
	fmt.Fprintf(out, "a cache of %d slots and %d pages\n", m.Slots, m.Pages)
	fmt.Fprintf(out, "a frame of a drag  %v\na finished frame   %v\n", m.Dragging, m.Finished)
}

func (s Split) String() string {
	return fmt.Sprintf("%.1f ms rendering, %.2f ms managing: %.1f%%", s.Rendering, s.Managing, 100*s.Share)
}
