package ui

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"voxview/internal/render/draw2d"
	"voxview/internal/session/movie"
	"voxview/internal/session/workspace"
	"voxview/internal/ui/widget"
)

var (
	movieKinds = []movie.Kind{movie.Turntable, movie.Tour, movie.Sweep, movie.Timelapse}
	movieNames = []string{"Turntable", "Tour of bookmarks", "Through the slices", "Through time"}
)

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
	c.Text(row, draw2d.Centre, widget.Body.In(widget.Dim), "×")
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
