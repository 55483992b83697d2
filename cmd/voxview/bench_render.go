package main

import (
	"time"

	"github.com/spf13/cobra"

	"voxview/internal/bench"
	"voxview/internal/bench/rendering"
	"voxview/internal/scene"
)

type benchRenderFlags struct {
	window   windowFlags
	report   reportFlags
	duration func() time.Duration
}

func newBenchRenderCommand() *cobra.Command {
	var f benchRenderFlags
	command := &cobra.Command{
		Use:   "render [DATASET]",
		Short: "Time the first picture, dragging and rest in the real window, and finished frames",
		Args:  optionalDataset,
		RunE:  f.run,
	}
	f.duration = secondsFlag(command, "each part in the window", 3, 600)
	f.report.register(command)
	f.window.register(command)
	return command
}

func (f *benchRenderFlags) run(command *cobra.Command, args []string) error {
	config, err := f.window.config(args)
	if err != nil {
		return err
	}
	opener, err := f.window.view.opener(&f.window.device, false)
	if err != nil {
		return err
	}
	b := rendering.Bench{Window: config, Duration: f.duration(), Open: opener.Open, FirstView: f.firstView}
	report, err := b.Run(command.Context())
	if err != nil {
		return err
	}
	return f.report.print(command, report)
}

// firstView is the view that the flags would give with --mode added.
func (f *benchRenderFlags) firstView(mode scene.Mode) bench.FirstView {
	view := f.window.view
	view.request.Mode = mode
	return view.workspace
}
