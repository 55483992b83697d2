package engine

import (
	"context"
	"fmt"
	"io"
	"math"
	"time"

	"voxview/internal/bench"
	"voxview/internal/scene"
	"voxview/internal/viewer"
)

// Scenario is figure 8 of Sarton et al., "Interactive Visualization and On-Demand Processing of Large Volume Data": in
// the microscope, a zoom to the finest level, steps through the slices, a pan and the edge filter, with rests between.
type Scenario struct {
	Phases []Phase `json:"phases"`
	Frames []Frame `json:"frames"`
}

// Phase is one kind of move, with the medians of its frames.
type Phase struct {
	Name      string  `json:"name"`
	From      float64 `json:"from_seconds"`
	To        float64 `json:"to_seconds"`
	Rate      float64 `json:"frames_per_second"`
	Rendering float64 `json:"rendering_ms"`
	Managing  float64 `json:"managing_ms"`
	Bricks    int64   `json:"bricks"`
}

// Frame is what was done since the one before. Loading is summed over the workers, which run beside the rest.
type Frame struct {
	At        float64 `json:"seconds"`
	Rendering float64 `json:"rendering_ms"`
	Managing  float64 `json:"managing_ms"`
	Loading   float64 `json:"loading_ms"`
	Bricks    int64   `json:"bricks"`
}

// Explore runs the scenario, towards the surface at the centre of the dataset's first 3D view.
func (b *Bench) Explore(ctx context.Context, name string, duration time.Duration) (result Scenario, err error) {
	options := viewer.Options{Interactive: true, Timed: true}
	s, err := b.open(ctx, name, options)
	if err != nil {
		return result, err
	}
	defer s.close()
	shown, err := s.firstScene(ctx, scene.DVR)
	if err != nil {
		return result, err
	}
	if shown.Plane.Target, err = s.surface(ctx, shown); err != nil {
		return result, err
	}
	// Finding the surface has filled both caches, and the scenario starts cold.
	s.reader.Close()
	if err := s.restart(options); err != nil {
		return result, err
	}
	shown.Mode, shown.Plane = scene.Slice, s.space.Step(shown.Plane, 0)
	widest, plane := min(shown.Plane.Zoom, 1), &shown.Plane
	// Each move is given how much of its phase has passed, and where the phase began.
	pan := func(done float64, from scene.Plane) {
		*plane = s.space.PanPlane(from, 600*math.Sin(2*math.Pi*done), 600*done)
	}
	moves := []struct {
		name string
		move func(done float64, from scene.Plane)
	}{
		{"zoom", func(done float64, _ scene.Plane) { plane.Zoom = math.Pow(widest, max(1-1.05*done, 0)) }},
		{"step", func(done float64, from scene.Plane) { *plane = s.space.Step(from, int(100*done)) }},
		{"pan", pan},
		{"edge filter", func(done float64, from scene.Plane) {
			shown.Filter = scene.Preview("edges")
			pan(-done, from)
		}},
	}
	began := time.Now()
	// Each move gets an equal turn, and rests for the last fifth of it.
	turn := duration / time.Duration(len(moves))
	moving := turn * 4 / 5
	var before viewer.Status
	for i, m := range moves {
		start := began.Add(time.Duration(i) * turn)
		from, first := *plane, len(result.Frames)
		phase := Phase{Name: m.name, From: start.Sub(began).Seconds()}
		for len(result.Frames) == first || time.Since(start) < turn {
			done := time.Since(start).Seconds() / moving.Seconds()
			m.move(min(done, 1), from)
			if err := s.move(ctx, shown); err != nil {
				return result, err
			}
			now := s.Status()
			result.Frames = append(result.Frames, Frame{
				At:        time.Since(began).Seconds(),
				Rendering: milliseconds(now.Spent.Rendering - before.Spent.Rendering),
				Managing:  milliseconds(now.Spent.Managing - before.Spent.Managing),
				Loading:   milliseconds(now.Loader.Worked - before.Loader.Worked),
				Bricks:    now.Loader.Read - before.Loader.Read,
			})
			before = now
		}
		phase.To = phase.From + moving.Seconds()
		result.Phases = append(result.Phases, phase.withFigures(result.Frames[first:]))
	}
	return result, nil
}

// surface is the point that the centre of a 3D scene shows, or else the scene's target.
func (s *rig) surface(ctx context.Context, shown scene.Scene) (scene.Point, error) {
	view := viewer.View{Scene: shown, Width: 129, Height: 129}
	if _, err := s.Render(ctx, view); err != nil {
		return scene.Point{}, err
	}
	point, found, err := s.Pick(ctx, view, 64, 64)
	if !found {
		point = shown.Camera.Target
	}
	return s.space.Inside(point), err
}

// withFigures fills a phase in from its frames. Those of the rest, and those that drew nothing, stay out of the medians.
func (p Phase) withFigures(frames []Frame) Phase {
	var rendering, managing []float64
	for i, frame := range frames {
		p.Bricks += frame.Bricks
		if i == 0 || (frame.At <= p.To && frame.Rendering >= minPlotted) {
			rendering = append(rendering, frame.Rendering)
			managing = append(managing, frame.Managing)
		}
		if frame.At <= p.To {
			p.Rate += 1 / (p.To - p.From)
		}
	}
	p.Rendering, p.Managing = bench.Median(rendering), bench.Median(managing)
	return p
}

// Print implements bench.Report.
func (s Scenario) Print(out io.Writer) {
	fmt.Fprintln(out, "phase        frames/s  rendering (ms)  managing (ms)  bricks loaded")
	for _, p := range s.Phases {
		fmt.Fprintf(out, "%-11s  %8.1f  %14.2f  %13.2f  %13d\n", p.Name, p.Rate, p.Rendering, p.Managing, p.Bricks)
	}
}
