package ui

import (
	"strings"

	"voxview/internal/scene/defaults"
	"voxview/internal/ui/widget"
)

// The titles of the sections that start unfolded, or that something unfolds.
const (
	viewTitle       = "View"
	timeTitle       = "Time"
	channelsTitle   = "Channels"
	transferTitle   = "Transfer function"
	processingTitle = "Processing"
	brushTitle      = "Brush and eraser"
	labelsTitle     = "Labels"
	bookmarksTitle  = "Bookmarks"
)

// section is a part of the panel. Each has a file of its own, and a row in newSections.
type section struct {
	title string
	// applies, if set, says whether the section has a use now.
	applies func() bool
	content interface {
		describe(c *widget.Context, column *widget.Column)
	}
}

func newSections(d *document, w windowServices) []section {
	s, v := d.session, d.view
	isSeries := func() bool { return v.info().Timepoints > 1 }
	isSolid := func() bool { return defaults.Solid(v.Scene.Mode) }
	work := workRows{work: s.Work, view: v, filters: d.filters, history: d.history, saver: d.saver}
	labels := &labelsSection{session: s, view: v, bookmarks: d.bookmarks, files: w.files, open: w.open}
	w.panel.unfolded[labelsTitle] = s.Labels != nil
	labels.findEmbedded(d.readTasks, w.panel.revealer(labelsTitle))
	return []section{
		{viewTitle, nil, viewSection{view: v, navigator: d.navigator, filters: d.filters}},
		{timeTitle, isSeries, timeSection{view: v, player: d.player}},
		{channelsTitle, nil, &channelsSection{view: v, surveyor: d.surveyor, notices: w.notices, contrast: contrastEditor{view: v}}},
		{transferTitle, isSolid, &transferSection{view: v}},
		{processingTitle, nil, processingSection{
			view: v, filters: d.filters, scope: d.scope, processor: d.processor, measurements: d.measurements, brush: d.brush, workRows: work,
		}},
		{brushTitle, nil, brushSection{brush: d.brush, workRows: work}},
		{labelsTitle, nil, labels},
		{"Oblique slice and slab", v.hasSlice, sliceSection{view: v}},
		{"Crop and clip", v.has3D, cutSection{view: v}},
		{"Display", nil, displaySection{view: v, layout: w.layout}},
		{bookmarksTitle, nil, bookmarksSection{bookmarks: d.bookmarks, navigator: d.navigator}},
		{"Screenshot and movie", nil, exportSection{view: v, settings: w.exportSettings, exporter: d.exporter, bookmarks: d.bookmarks}},
		{"Prefetching", nil, prefetchSection{session: s, prefetch: w.prefetch}},
		{"Dataset", nil, datasetSection{session: s}},
	}
}

// choice is one of a row of buttons, of which one is on.
type choice[T any] struct {
	value     T
	name, tip string
}

func capitalised(text string) string { return strings.ToUpper(text[:1]) + text[1:] }
