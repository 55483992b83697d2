package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"voxview/internal/base/parallel"
	"voxview/internal/scene"
	"voxview/internal/scene/navigate"
	"voxview/internal/ui"
	"voxview/internal/ui/window"
	"voxview/internal/viewer"
)

// timedViews is how many finished frames of each mode are timed.
const timedViews = 5

type renderReport struct {
	Dataset string `json:"dataset"`
	Device  string `json:"device"`
	Cores   int    `json:"cores"`
	Size    [2]int `json:"size"`
	// FinishedSeconds is, by mode, the median time of a finished frame whose bricks are resident.
	FinishedSeconds map[scene.Mode]float64 `json:"finished_frame_seconds"`
	// Window is null without a display.
	Window *ui.Timings `json:"window"`
}

func newBenchRenderCommand() *cobra.Command {
	var f windowFlags
	var asJSON bool
	var duration func() time.Duration
	command := &cobra.Command{
		Use:   "render [DATASET]",
		Short: "Time the first picture, dragging and rest in the real window, and finished frames",
		Args:  optionalDataset,
		RunE: func(command *cobra.Command, args []string) error {
			config, err := f.config(args)
			if err != nil {
				return err
			}
			config.SettingsFolder = ""
			report := renderReport{Dataset: config.Dataset.String(), Cores: parallel.Cores, Size: [2]int{config.Window.Size.X, config.Window.Size.Y}}
			if window.Available() {
				if report.Window, err = ui.Benchmark(command.Context(), config, duration()); err != nil {
					return err
				}
			}
			if err := f.timeFinishedFrames(command.Context(), config, &report); err != nil {
				return err
			}
			if asJSON {
				return json.NewEncoder(command.OutOrStdout()).Encode(report)
			}
			report.print(command.OutOrStdout())
			return nil
		},
	}
	f.register(command)
	duration = secondsFlag(command, "each part in the window", 3, 600)
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return command
}

func (f *windowFlags) timeFinishedFrames(ctx context.Context, config ui.Config, report *renderReport) error {
	s, err := f.view.open(ctx, &f.device, config.Dataset)
	if err != nil {
		return err
	}
	defer s.Close()
	dev, err := f.device.open()
	if err != nil {
		return err
	}
	defer dev.Close()
	if err := s.Start(dev, viewer.Options{DeviceCache: config.DeviceCache}); err != nil {
		return err
	}
	defer s.Stop()
	report.Device, report.FinishedSeconds = dev.Info().Description, map[scene.Mode]float64{}
	for _, mode := range f.timedModes() {
		flags := f.view
		flags.request.Mode = mode
		view, err := flags.workspace(ctx, s)
		if err != nil {
			return err
		}
		// The first lap loads the bricks.
		space, times := navigate.In(s.Info(), view.Width, view.Height), make([]float64, 2*timedViews)
		for i := range times {
			moved, shift := view.Scene, float64(i%timedViews)*4+float64(i/timedViews)/4
			moved.Camera, moved.Plane = space.Orbit(moved.Camera, shift, 0), space.PanPlane(moved.Plane, shift, 0)
			started := time.Now()
			if _, err := s.Render(ctx, moved, view.Width, view.Height); err != nil {
				return err
			}
			times[i] = time.Since(started).Seconds()
		}
		report.FinishedSeconds[mode] = slices.Sorted(slices.Values(times[timedViews:]))[timedViews/2]
	}
	return nil
}

var allModes = []scene.Mode{scene.DVR, scene.MIP, scene.Iso, scene.Slice}

func (f *windowFlags) timedModes() []scene.Mode {
	if f.view.request.Mode != "" {
		return []scene.Mode{f.view.request.Mode}
	}
	return allModes
}

func (r *renderReport) print(out io.Writer) {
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
