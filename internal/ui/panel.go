package ui

import (
	"voxview/internal/render/draw2d"
	"voxview/internal/ui/widget"
)

// section is a part of the panel. Each has a file of its own, and a row in sections.
type section struct {
	title string
	// open says whether it starts unfolded.
	open bool
	// applies, if set, says whether the section has a use now.
	applies func(d *document) bool
	// describe fills rows of the column. It runs only while there is a document.
	describe func(a *app, column *widget.Column)
}

func sections() []section {
	return []section{
		{"View", true, nil, (*app).viewSection},
		{"Time", true, func(d *document) bool { return d.Info().Timepoints > 1 }, (*app).timeSection},
		{"Channels", true, nil, (*app).channelsSection},
		{"Transfer function", true, (*document).hasTransferFunction, (*app).transferSection},
		{processingTitle, false, nil, (*app).processingSection},
		{brushTitle, false, nil, (*app).brushSection},
		{labelsTitle, false, nil, (*app).labelsSection},
		{"Oblique slice and slab", false, (*document).hasSlice, (*app).sliceSection},
		{"Crop and clip", false, (*document).has3D, (*app).cutSection},
		{"Display", false, nil, (*app).displaySection},
		{"Bookmarks", false, nil, (*app).bookmarksSection},
		{"Screenshot and movie", false, nil, (*app).exportSection},
		{"Prefetching", false, nil, (*app).prefetchSection},
		{"Dataset", false, nil, (*app).datasetSection},
	}
}

const panelMargin = 14

type panel struct {
	shown bool
	open  map[string]bool // by title
	// span is the range of the histogram that is being dragged, which must hold still meanwhile.
	span [2]float64
	// point is the one of the opacity curve that is being dragged, or -1.
	point int
}

func newPanel(shown bool) panel {
	p := panel{shown: shown, open: map[string]bool{}}
	for _, s := range sections() {
		p.open[s.title] = s.open
	}
	return p
}

func (a *app) togglePanel() {
	a.panel.shown = !a.panel.shown
	a.showStatus = true
}

func (a *app) drawPanel(area, pictures draw2d.Rect) {
	c := &a.ui
	if area.W == 0 {
		if button := (draw2d.Rect{X: pictures.Right() - 38, Y: 10, W: 28, H: 26}); a.showStatus && !a.panel.shown {
			c.Round(button, 4, draw2d.Fade(widget.Ground, 0.8))
			if c.IconButton("tools/panel", button, widget.IconPanel, false) {
				a.togglePanel()
			}
			c.Tip("Show the panel (P)")
		}
		return
	}
	c.Surface("panel", area)
	c.Fill(area, widget.Ground)
	c.Fill(draw2d.Rect{X: area.X, W: 1, H: area.H}, widget.Border)
	const toolbarHeight = 42
	a.toolbar(draw2d.Rect{X: area.X + 8, Y: 8, W: area.W - 16, H: 26})
	d := a.doc
	if d == nil {
		return
	}
	c.Scroll("panel/sections", draw2d.Rect{X: area.X, Y: toolbarHeight, W: area.W, H: area.H - toolbarHeight}, func(column *widget.Column) {
		column.X, column.W = column.X+panelMargin, column.W-2*panelMargin
		for _, s := range sections() {
			if s.applies != nil && !s.applies(d) {
				continue
			}
			c.Fill(draw2d.Rect{X: area.X, Y: column.Y, W: area.W, H: 1}, widget.Border)
			open := a.panel.open[s.title]
			c.Header("section/"+s.title, column.Take(32), s.title, &open)
			if column.Y -= widget.Gap; open {
				s.describe(a, column)
				column.Y += widget.Gap
			}
			a.panel.open[s.title] = open
		}
	})
}

func (a *app) toolbar(area draw2d.Rect) {
	measuring := a.doc != nil && a.doc.measuring
	tools := []struct {
		id   string
		icon widget.Icon
		on   bool
		tip  string
		run  func(*app)
	}{
		{"open", widget.IconFolder, false, "Open a dataset or a saved view (Ctrl+O). You can also drop one on the window.", (*app).askToOpen},
		{"save", widget.IconSave, false, "Save the view and its bookmarks (Ctrl+S, once your work is saved)", (*app).askToSave},
		{"screenshot", widget.IconCamera, false, "Screenshot (S)", (*app).askForScreenshot},
		{"ruler", widget.IconRuler, measuring, "Ruler (L): drag to measure", func(a *app) { simply((*document).toggleRuler)(a, 0) }},
		{"statistics", widget.IconChart, a.showStats, "Cache statistics (F3)", func(a *app) { a.showStats = !a.showStats }},
		{"help", widget.IconHelp, false, "Mouse and keys (H)", (*app).showHelp},
		{"panel", widget.IconPanel, false, "Hide the panel (P)", (*app).togglePanel},
	}
	for i, tool := range tools {
		button := draw2d.Rect{X: area.X + 33*float64(i), Y: area.Y, W: 30, H: area.H}
		if fromEnd := len(tools) - i; fromEnd <= 2 {
			button.X = area.Right() + 3 - 33*float64(fromEnd)
		}
		if a.ui.IconButton("tools/"+tool.id, button, tool.icon, tool.on) {
			tool.run(a)
		}
		a.ui.Tip(tool.tip)
	}
}
