package ui

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"path/filepath"

	"voxview/internal/base/atomicfile"
	"voxview/internal/session/movie"
	"voxview/internal/session/workspace"
	"voxview/internal/ui/widget"
)

// exporter is the choices for screenshots and movies, and the one that is being written.
type exporter struct {
	size   image.Point // zero for that of the window
	plain  bool
	kind   int // of movieKinds
	frames int // zero for the movie's own length
	folder string
	job    *exportJob
}

type exportJob struct {
	name          string
	frame, frames int
	cancel        context.CancelFunc
}

// exportView is the present view at the size for export.
func (a *app) exportView() workspace.Workspace {
	view := &a.doc.view
	return view.Resized(cmp.Or(a.export.size.X, view.Width), cmp.Or(a.export.size.Y, view.Height))
}

func (a *app) askForScreenshot() {
	if a.doc != nil {
		view := a.exportView()
		a.askToExport("Save a screenshot", fmt.Sprintf("A .png or .ppm of %d × %d pixels", view.Width, view.Height), ".png", movie.Still(view))
	}
}

func (a *app) askToExport(title, hint, ending string, script movie.Script) {
	if a.export.job != nil {
		a.inform("%s is still being written", filepath.Base(a.export.job.name))
		return
	}
	d := a.doc
	output := func(path string, replace bool) movie.Output {
		return movie.Output{Name: withExtension(path, filepath.Ext(ending)), Frames: script.Frames, Rate: movie.DefaultRate, Replace: replace}
	}
	a.showFiles(&fileDialog{
		title: title, verb: "Save", hint: hint, name: d.suggestedName(ending),
		taken: func(path string) bool { return errors.Is(output(path, false).Check(), atomicfile.ErrExists) },
		accept: func(path string, replace bool) {
			if d == a.doc {
				a.startExport(output(path, replace), script)
			}
		},
	})
}

func (a *app) startExport(output movie.Output, script movie.Script) {
	d, plain, rough := a.doc, a.export.plain, a.doc.Reader.Progress().Provisional
	job := &exportJob{name: output.Name, frames: script.Frames}
	a.export.job = job
	job.cancel = background(&d.tasks, func(ctx context.Context) (struct{}, error) {
		if err := cmp.Or(output.Validate(), output.Check()); err != nil {
			return struct{}{}, err
		}
		return struct{}{}, output.Write(ctx, func(ctx context.Context, frame int) (*image.RGBA, error) {
			a.inbox.post(func() { job.frame = frame })
			view := script.View(frame)
			return view.Picture(ctx, d.Render, d.Info(), plain)
		})
	}, func(_ struct{}, err error) {
		if a.export.job = nil; err != nil {
			a.complain(err)
		} else if rough {
			a.notify(notice{text: "Saved " + output.Name + ", but the coarse levels were still rough; for exact ones, save the view and use voxview render", color: widget.Caution})
		} else {
			a.inform("Saved %s", output.Name)
		}
	})
}
