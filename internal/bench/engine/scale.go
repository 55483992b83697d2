package engine

import (
	"context"
	"fmt"
	"io"
	"time"

	"voxview/internal/bench"
	"voxview/internal/scene"
	"voxview/internal/viewer"
)

// scaleEdges are the sizes of the Mandelbulb that are compared, from the smallest up.
var scaleEdges = []int{512, 2048, 8192, 32768, 131072}

// maxScaleHeight is the height of a picture that the smallest Mandelbulb fills at a voxel for each pixel. In a higher one it
// would show less detail than the others.
const maxScaleHeight = 512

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
func (b Bench) Scale(ctx context.Context, repeats int) (result Scaling, err error) {
	if b.Height > maxScaleHeight {
		b.Width = max(b.Width*maxScaleHeight/b.Height, 1)
		b.Height = maxScaleHeight
	}
	runs := make([][]Scaled, len(scaleEdges))
	var smallestScene *scene.Scene
	for range repeats {
		for i, edge := range scaleEdges {
			run, shown, err := b.scaled(ctx, edge, smallestScene)
			if err != nil {
				return result, err
			}
			if smallestScene == nil {
				smallestScene = &shown
			}
			runs[i] = append(runs[i], run)
		}
	}
	for _, runsOfSize := range runs {
		result.Sizes = append(result.Sizes, medianScaled(runsOfSize))
	}
	smallest, largest := result.Sizes[0], result.Sizes[len(result.Sizes)-1]
	result.FrameGrowth = largest.Frame / smallest.Frame
	result.OpenGrowth = largest.Open / smallest.Open
	return result, nil
}

func medianScaled(runs []Scaled) Scaled {
	var open, loaded, frame []float64
	for _, run := range runs {
		open = append(open, run.Open)
		loaded = append(loaded, run.Loaded)
		frame = append(frame, run.Frame)
	}
	last := runs[len(runs)-1]
	return Scaled{Edge: last.Edge, Level: last.Level, Open: bench.Median(open), Loaded: bench.Median(loaded), Frame: bench.Median(frame)}
}

// scaled opens one size, and shows the smallest size's scene enlarged to it, or without one its own first scene.
func (b *Bench) scaled(ctx context.Context, edge int, smallest *scene.Scene) (run Scaled, shown scene.Scene, err error) {
	run.Edge = edge
	began := time.Now()
	s, err := b.open(ctx, fmt.Sprint("demo:mandelbulb:", edge), viewer.Options{Interactive: true})
	if err != nil {
		return run, shown, err
	}
	defer s.close()
	if shown, err = s.firstScene(ctx, scene.DVR); err != nil {
		return run, shown, err
	}
	shown.ScaleFree = true
	if smallest != nil {
		shown = smallest.Clone()
		factor := float64(edge) / float64(scaleEdges[0])
		for axis := range 3 {
			shown.Camera.Eye[axis] = (smallest.Camera.Eye[axis]+0.5)*factor - 0.5
			shown.Camera.Target[axis] = (smallest.Camera.Target[axis]+0.5)*factor - 0.5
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

// Print implements bench.Report.
func (s Scaling) Print(out io.Writer) {
	fmt.Fprintln(out, "   edge  level  first frame (s)  finished (s)  resident frame (ms)")
	for _, size := range s.Sizes {
		fmt.Fprintf(out, "%7d  %5d  %15.3f  %12.3f  %19.1f\n", size.Edge, size.Level, size.Open, size.Loaded, 1000*size.Frame)
	}
	fmt.Fprintf(out, "largest ÷ smallest: %.2f to open, %.2f for a frame\n", s.OpenGrowth, s.FrameGrowth)
}
