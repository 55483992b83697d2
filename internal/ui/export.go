package ui

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"path/filepath"

	"voxview/internal/base/atomicfile"
	"voxview/internal/output/overwrite"
	"voxview/internal/session"
	"voxview/internal/session/movie"
	"voxview/internal/session/workspace"
	"voxview/internal/ui/dialog"
	"voxview/internal/ui/notice"
	"voxview/internal/ui/task"
	"voxview/internal/ui/widget"
)

// exportSettings are the user's choices for screenshots and movies.
type exportSettings struct {
	size   image.Point // zero for that of the window
	plain  bool        // the data alone, with no annotations
	kind   int         // an index of movieKinds
	frames int         // zero for the movie's own length
}

// exporter writes screenshots and movies, one at a time.
type exporter struct {
	settings *exportSettings
	session  *session.Session
	view     *view
	tasks    *task.Group
	notices  *notice.Board
	files    *dialog.Files

	running *exportJob // nil while nothing is being written
}

type exportJob struct {
	name          string
	frame, frames int
	cancel        context.CancelFunc
}

func (e *exporter) busy() bool { return e.running != nil }

// fileName is that of the file being written. The exporter must be busy.
func (e *exporter) fileName() string { return filepath.Base(e.running.name) }

// sizedView is the present view at the size for export.
func (e *exporter) sizedView() workspace.Workspace {
	size := e.settings.size
	return e.view.Resized(cmp.Or(size.X, e.view.Width), cmp.Or(size.Y, e.view.Height))
}

func (e *exporter) askForScreenshot() {
	sized := e.sizedView()
	hint := fmt.Sprintf("A .png or .ppm of %d × %d pixels", sized.Width, sized.Height)
	e.askForName("Save a screenshot", hint, ".png", movie.Still(sized))
}

func (e *exporter) askForMovie(script movie.Script) {
	ending := "-%04d.png"
	if movie.HasFFmpeg() {
		ending = ".mp4"
	}
	e.askForName("Save a movie", "An .mp4, which needs ffmpeg, or numbered pictures such as frame%04d.png", ending, script)
}

func (e *exporter) askForName(title, hint, ending string, script movie.Script) {
	if e.busy() {
		e.notices.Infof("%s is still being written", e.fileName())
		return
	}
	output := func(path string, replace bool) movie.Output {
		name := dialog.WithExtension(path, filepath.Ext(ending))
		return movie.Output{Name: name, Frames: script.Frames, Animated: ending != ".png", Rate: movie.DefaultRate, Replace: replace}
	}
	e.files.Ask(dialog.FileRequest{
		Title: title,
		Verb:  "Save",
		Hint:  hint,
		Name:  e.view.suggestedName(ending),
		Exists: func(path string) bool {
			return errors.Is(output(path, false).Check(new(overwrite.Guard)), atomicfile.ErrExists)
		},
		Accept: func(path string, replace bool) { e.start(output(path, replace), script) },
	})
}

func (e *exporter) start(output movie.Output, script movie.Script) {
	plain := e.settings.plain
	// An export may need coarse levels that the view on screen does not.
	first, pyramid := script.View(0), e.session.Reader.Progress()
	provisional := pyramid.Provisional || (pyramid.Deferred && needsPyramid(e.session.Reader, &first))
	job := &exportJob{name: output.Name, frames: script.Frames}
	e.running = job
	drawFrame := func(ctx context.Context, frame int) (*image.RGBA, error) {
		e.tasks.Post(func() { job.frame = frame })
		shown := script.View(frame)
		return shown.Picture(ctx, e.session.Render, e.session.Info(), plain)
	}
	job.cancel = task.Do(e.tasks, func(ctx context.Context) error {
		guard, err := e.session.Guard(ctx)
		if err != nil {
			return err
		}
		if err := cmp.Or(output.Validate(), output.Check(guard)); err != nil {
			return err
		}
		return output.Write(ctx, drawFrame)
	}, func(err error) {
		e.running = nil
		switch {
		case err != nil:
			e.notices.Error(err)
		case provisional:
			e.notices.Warn("Saved " + output.Name + ", but the coarse levels were still rough; for exact ones, save the view and use voxview render")
		default:
			e.notices.Infof("Saved %s", output.Name)
		}
	})
}

func (e *exporter) describeProgress(c *widget.Context, column *widget.Column) {
	job := e.running
	if job == nil {
		return
	}
	text := "Drawing " + e.fileName() + "…"
	if job.frames > 1 {
		text += fmt.Sprintf("  frame %d of %d", job.frame+1, job.frames)
	}
	if notice.Progress(c, "export", column, text, float64(job.frame)/float64(job.frames)) {
		job.cancel()
		e.running = nil
	}
}
