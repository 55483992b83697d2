package enginebench

import (
	"context"
	"fmt"
	"io"
	"time"

	"voxview/internal/scene"
	"voxview/internal/viewer"
)

// likeHeight is the height of a picture that the smallest Mandelbulb fills at a voxel for each pixel. In a higher one it
// would show less detail than the others.
const likeHeight = 512

// Scaling is one view of the Mandelbulb at several sizes.
type Scaling struct {
	Sizes []Scaled `json:"sizes"`
	// These are the largest size's over the smallest's.
	FrameGrowth float64 `json:"frame_growth"`
	OpenGrowth  float64 `json:"open_growth"`
}

// Scaled is one size's medians.
type Scaled struct {
	Edge int `json:"edge"`
	// Open runs from the dataset's name to its first frame, and Loaded on to the finished picture.
	Open   float64 `json:"open_seconds"`
	Loaded float64 `json:"finished_seconds"`
	// Frame is a finished 3D frame with its bricks resident.
	Frame float64 `json:"frame_seconds"`
	Level int     `json:"level"`
}

// Scale opens each size several times, taking turns.
func (b Bench) Scale(ctx context.Context, edges []int, repeats int) (result Scaling, err error) {
	if b.Height > likeHeight {
		b.Width, b.Height = max(b.Width*likeHeight/b.Height, 1), likeHeight
	}
	runs := make([][3][]float64, len(edges))
	result.Sizes = make([]Scaled, len(edges))
	var like *scene.Scene
	for range repeats {
		for i, edge := range edges {
			run, shown, err := b.scaled(ctx, edge, like, float64(edge)/float64(edges[0]))
			if err != nil {
				return result, err
			}
			if like == nil {
				like = &shown
			}
			r := &runs[i]
			r[0], r[1], r[2] = append(r[0], run.Open), append(r[1], run.Loaded), append(r[2], run.Frame)
			result.Sizes[i] = Scaled{edge, median(r[0]), median(r[1]), median(r[2]), run.Level}
		}
	}
	least, most := result.Sizes[0], result.Sizes[len(edges)-1]
	result.FrameGrowth, result.OpenGrowth = most.Frame/least.Frame, most.Open/least.Open
	return result, nil
}

// scaled opens one size, and shows its first view, or a smaller size's enlarged by a factor.
func (b *Bench) scaled(ctx context.Context, edge int, like *scene.Scene, factor float64) (run Scaled, shown scene.Scene, err error) {
	began := time.Now()
	s, err := b.open(ctx, fmt.Sprint("demo:mandelbulb:", edge), viewer.Options{Interactive: true})
	if err != nil {
		return run, shown, err
	}
	defer s.close()
	if shown, err = s.firstScene(ctx, scene.DVR); err != nil {
		return run, shown, err
	}
	if shown.ScaleFree = true; like != nil {
		shown = like.Clone()
		for axis := range 3 {
			shown.Camera.Eye[axis] = (like.Camera.Eye[axis]+0.5)*factor - 0.5
			shown.Camera.Target[axis] = (like.Camera.Target[axis]+0.5)*factor - 0.5
		}
	}
	if err := s.move(ctx, shown); err != nil {
		return run, shown, err
	}
	run.Open = time.Since(began).Seconds()
	for status := s.Status(); !status.Finished; status = s.Status() {
		if err := s.move(ctx, shown); err != nil {
			return run, shown, err
		}
	}
	run.Loaded, run.Level = time.Since(began).Seconds(), s.Status().Level
	run.Frame, err = s.residentFrame(ctx, shown)
	return run, shown, err
}

// Print writes the result for a person.
func (s Scaling) Print(out io.Writer) {
	fmt.Fprintln(out, "   edge  level  first frame (s)  finished (s)  resident frame (ms)")
	for _, size := range s.Sizes {
		fmt.Fprintf(out, "%7d  %5d  %15.3f  %12.3f  %19.1f\n", size.Edge, size.Level, size.Open, size.Loaded, 1000*size.Frame)
	}
	fmt.Fprintf(out, "largest ÷ smallest: %.2f to open, %.2f for a frame\n", s.OpenGrowth, s.FrameGrowth)
}
