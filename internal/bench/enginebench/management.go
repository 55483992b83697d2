package enginebench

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
	// The first lap loads the bricks.
	laps := func(frames int, draw func(scene.Scene) error) (Split, error) {
		var before viewer.Spent
		for i := 0; ; i++ {
			if i%frames == 0 {
				status, err := s.status(ctx, s.view(first))
				if err != nil || i == 2*frames {
					rendering, managing := milliseconds(status.Spent.Rendering-before.Rendering), milliseconds(status.Spent.Managing-before.Managing)
					result.Slots, result.Pages = status.Bricks.Size, status.Pages.Size
					return Split{rendering / float64(frames), managing / float64(frames), managing / (rendering + managing)}, err
				}
				before = status.Spent
			}
			turned := first
			turned.Camera = s.space.Orbit(first.Camera, 30*float64(i%frames)/float64(frames), 0)
			if err := draw(turned); err != nil {
				return Split{}, err
			}
		}
	}
	result.Finished, err = laps(5, func(turned scene.Scene) error { _, err := s.Render(ctx, s.view(turned)); return err })
	if err == nil {
		result.Dragging, err = laps(60, func(turned scene.Scene) error { return s.move(ctx, turned) })
	}
	return result, err
}

// Print writes the result for a person.
func (m Management) Print(out io.Writer) {
	fmt.Fprintf(out, "a cache of %d slots and %d pages\n", m.Slots, m.Pages)
	for i, split := range []Split{m.Dragging, m.Finished} {
		fmt.Fprintf(out, "%s  %.1f ms rendering, %.2f ms managing: %.1f%%\n",
			[]string{"a frame of a drag", "a finished frame "}[i], split.Rendering, split.Managing, 100*split.Share)
	}
}
