// Package rendering times the real window, and finished frames without it, for voxview bench render.
package rendering

import (
	"context"
	"fmt"
	"io"
	"time"

	"voxview/internal/base/parallel"
	"voxview/internal/bench"
	"voxview/internal/scene"
	"voxview/internal/scene/navigate"
	"voxview/internal/session"
	"voxview/internal/session/workspace"
	"voxview/internal/ui"
	"voxview/internal/ui/window"
	"voxview/internal/viewer"
)

// timedViews is how many finished frames of each mode are timed.
const timedViews = 5

var allModes = []scene.Mode{scene.DVR, scene.MIP, scene.Iso, scene.Slice}

// Bench says what to time.
type Bench struct {
	// Window is the window as the user would get it. If its request names a mode, only that mode's frames are timed.
	Window ui.Config
	// Duration is that of each part in the window.
	Duration time.Duration
	// Open opens the dataset for finished frames, and FirstView chooses the view of it in one mode.
	Open      func(ctx context.Context, d workspace.Dataset) (*session.Session, error)
	FirstView func(mode scene.Mode) bench.FirstView
}

// Report is the output of voxview bench render.
type Report struct {
	Dataset string `json:"dataset"`
	Device  string `json:"device"`
	Cores   int    `json:"cores"`
	Size    [2]int `json:"size"`
	// FinishedSeconds is, by mode, the median time of a finished frame whose bricks are resident.
	FinishedSeconds map[scene.Mode]float64 `json:"finished_frame_seconds"`
	// Window is null without a display.
	Window *ui.Timings `json:"window"`
}

// Run times the window, if there is a display, and then finished frames.
func (b Bench) Run(ctx context.Context) (Report, error) {
	config := b.Window
	config.SettingsFolder = "" // the user's settings neither affect a run nor change with it
	report := Report{Dataset: config.Dataset.String(), Cores: parallel.Cores, Size: [2]int{config.Window.Size.X, config.Window.Size.Y}}
	if window.Available() {
		timings, err := ui.Benchmark(ctx, config, b.Duration)
		if err != nil {
			return report, err
		}
		report.Window = timings
	}
	err := b.timeFinishedFrames(ctx, &report)
	return report, err
}

func (b Bench) timeFinishedFrames(ctx context.Context, report *Report) error {
	s, err := b.Open(ctx, b.Window.Dataset)
	if err != nil {
		return err
	}
	defer s.Close()
	dev, err := b.Window.OpenDevice()
	if err != nil {
		return err
	}
	defer dev.Close()
	if err := s.Start(dev, viewer.Options{DeviceCache: b.Window.DeviceCache}); err != nil {
		return err
	}
	defer s.Stop()
	modes := allModes
	if mode := b.Window.Request.Mode; mode != "" {
		modes = []scene.Mode{mode}
	}
	report.Device = dev.Info().Description
	report.FinishedSeconds = map[scene.Mode]float64{}
	for _, mode := range modes {
		view, err := b.FirstView(mode)(ctx, s)
		if err != nil {
			return err
		}
		// The first lap loads the bricks. The second is a little to its side, so that no picture is drawn twice.
		if _, err := timeLap(ctx, s, view, 0); err != nil {
			return err
		}
		seconds, err := timeLap(ctx, s, view, 0.25)
		if err != nil {
			return err
		}
		report.FinishedSeconds[mode] = bench.Median(seconds)
	}
	return nil
}

// timeLap times views that are 4 degrees, or on a slice 4 pixels, apart.
func timeLap(ctx context.Context, s *session.Session, view workspace.Workspace, firstShift float64) ([]float64, error) {
	space := navigate.In(s.Info(), view.Width, view.Height)
	seconds := make([]float64, timedViews)
	for i := range seconds {
		moved, shift := view.Scene, firstShift+4*float64(i)
		moved.Camera = space.Orbit(moved.Camera, shift, 0)
		moved.Plane = space.PanPlane(moved.Plane, shift, 0)
		started := time.Now()
		if _, err := s.Render(ctx, moved, view.Width, view.Height); err != nil {
			return nil, err
		}
		seconds[i] = time.Since(started).Seconds()
	}
	return seconds, nil
}

// Print implements bench.Report.
func (r Report) Print(out io.Writer) {
	fmt.Fprintf(out, "%s at %d×%d on %s, %d cores\n", r.Dataset, r.Size[0], r.Size[1], r.Device, r.Cores)
	if w := r.Window; w == nil {
		fmt.Fprintln(out, "There is no display, so the window is not timed.")
	} else {
		fmt.Fprintf(out, "window drawn by       %s\n", w.Driver)
		fmt.Fprintf(out, "first picture         %.2f s (finished after %.2f s)\n", w.FirstPicture, w.FirstFinished)
		fmt.Fprintf(out, "dragging in 3D        %.1f frames a second, at %.0f%% of the pixels\n", w.DragRate, 100*w.DragDensity)
		fmt.Fprintf(out, "panning a slice       %.1f frames a second, at %.0f%% of the pixels\n", w.PanRate, 100*w.PanDensity)
		fmt.Fprintf(out, "CPU at rest           %.2f%% of one core\n", w.RestCPU)
	}
	for _, mode := range allModes {
		if seconds, timed := r.FinishedSeconds[mode]; timed {
			fmt.Fprintf(out, "finished frame, %-5s %.1f ms\n", mode, 1000*seconds)
		}
	}
}
