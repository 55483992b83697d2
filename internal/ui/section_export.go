package ui

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"voxview/internal/atomicfile"
	"voxview/internal/movie"
	"voxview/internal/paint"
	"voxview/internal/ui/widget"
	"voxview/internal/workspace"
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

var (
	movieKinds = []movie.Kind{movie.Turntable, movie.Tour, movie.Sweep, movie.Timelapse}
	movieNames = []string{"Turntable", "Tour of bookmarks", "Through the slices", "Through time"}
)

// exportView is the present view at the size for export.
func (a *app) exportView() workspace.Workspace {
	view := &a.doc.view
	return view.Resized(cmp.Or(a.export.size.X, view.Width), cmp.Or(a.export.size.Y, view.Height))
}

func (a *app) exportSection(column *widget.Column) {
	c, d, e := &a.ui, a.doc, &a.export
	own := image.Pt(d.view.Width, d.view.Height)
	sizes := []image.Point{{}, own.Mul(2), own.Mul(4), {1280, 720}, {1920, 1080}, {3840, 2160}}
	names, shown := []string{"As the window", "Twice the window", "Four times the window", "HD", "Full HD", "4K"}, "Custom"
	if i := slices.Index(sizes, e.size); i >= 0 {
		shown = names[i]
	}
	size := cmp.Or(e.size, own)
	setSize := func(x, y float64) {
		edge := func(v float64) int { return int(min(max(math.Round(v), 16), workspace.MaxEdge)) }
		e.size = image.Pt(edge(x), edge(y))
	}
	if picked := c.Menu("export/size", c.Labelled(column.Row(), "Size"), shown, names, nil); picked == 0 {
		e.size = image.Point{}
	} else if picked > 0 {
		setSize(float64(sizes[picked].X), float64(sizes[picked].Y))
	}
	row, width, height := c.Labelled(column.Row(), "Pixels"), float64(size.X), float64(size.Y)
	c.Text(row, paint.Centre, widget.Body.In(widget.Dim), "×")
	if wide, high := c.Number("export/width", row.Column(0, 2, 22), &width), c.Number("export/height", row.Column(1, 2, 22), &height); wide || high {
		setSize(width, height)
	}
	row = column.Row()
	c.Check("export/plain", row.Column(0, 2, 4), "Data alone", &e.plain)
	c.Tip("On black, with no box, scale bar or text")
	if c.Button("export/screenshot", row.Column(1, 2, 4), "Screenshot…") {
		a.askForScreenshot()
	}
	c.Tip("Write the finished picture as a PNG (S)")

	column.Y += widget.Gap
	if picked := c.Menu("export/kind", c.Labelled(column.Row(), "Movie"), movieNames[e.kind], movieNames, nil); picked >= 0 {
		e.kind, e.frames = picked, 0
	}
	script, err := movie.Plan(movieKinds[e.kind], d.Info(), a.exportView(), d.bookmarks, e.frames)
	row = column.Row()
	if err != nil {
		c.Disabled("export/movie", row.Column(1, 2, 4), "Movie…")
		c.Paragraph(column, widget.Small, strings.ToUpper(err.Error()[:1])+err.Error()[1:]+".")
		return
	}
	if frames := float64(script.Frames); c.Number("export/frames", c.Labelled(row.Column(0, 2, 4), "Frames"), &frames) {
		e.frames = int(min(max(frames, 1), movie.MaxFrames))
	}
	c.Tip(fmt.Sprintf("%.1f seconds, at %d frames a second", float64(script.Frames)/movie.DefaultRate, movie.DefaultRate))
	if c.Button("export/movie", row.Column(1, 2, 4), "Movie…") {
		ending := "-%04d.png"
		if movie.HasFFmpeg() {
			ending = ".mp4"
		}
		a.askToExport("Save a movie", "An .mp4, which needs ffmpeg, or numbered pictures such as frame%04d.png", ending, script)
	}
	c.Tip("Write the movie, with every frame finished")
}

// suggestedName is the dataset's name with another ending.
func (d *document) suggestedName(ending string) string {
	name, _, _ := strings.Cut(strings.NewReplacer("/", "-", "%", "", "*", "").Replace(d.Info().Name), ".")
	return cmp.Or(name, "voxview") + ending
}

func withExtension(path, extension string) string {
	if filepath.Ext(path) == "" {
		return path + extension
	}
	return path
}

func (a *app) askToSave() {
	if a.doc == nil {
		return
	}
	saved := a.doc.saved()
	a.showFiles(&fileDialog{
		title: "Save the view", verb: "Save", name: a.doc.suggestedName("-view.json"),
		hint: "Open it here again, or draw it with voxview render --state",
		taken: func(path string) bool {
			_, err := os.Stat(withExtension(path, ".json"))
			return err == nil
		},
		accept: func(path string, replace bool) {
			path = withExtension(path, ".json")
			if _, err := workspace.Load(path); replace && errors.Is(err, workspace.ErrNotAView) {
				a.complain(fmt.Errorf("%w, so it is left as it is; choose another name", err))
			} else if err := saved.Save(path, replace); err != nil {
				a.complain(err)
			} else {
				a.inform("Saved %s", path)
			}
		},
	})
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
