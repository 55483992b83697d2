package ui

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"

	"voxview/internal/scene"
	"voxview/internal/session/workspace"
	"voxview/internal/ui/widget"
)

const labelsTitle = "Labels"

// findOwnLabels unfolds the section if there are labels to show.
func (a *app) findOwnLabels() {
	d := a.doc
	a.panel.open[labelsTitle] = d.Labels != nil
	background(&d.tasks, func(ctx context.Context) ([]string, error) { return d.OwnLabels(ctx) }, func(names []string, _ error) {
		if d.ownLabels = names; len(names) > 0 {
			a.panel.open[labelsTitle] = true
		}
	})
}

func (a *app) labelsSection(column *widget.Column) {
	c, d := &a.ui, a.doc
	const none, other = "None", "Another dataset…"
	names, shown := slices.Concat([]string{none}, d.ownLabels, []string{other}), cmp.Or(d.Dataset.OwnLabels, none)
	if d.Dataset.Labels != "" {
		shown = filepath.Base(d.Dataset.Redacted().Labels)
	} else if d.Labels == d.Reader {
		shown = "The dataset itself"
	}
	switch picked := c.Menu("labels/source", c.Labelled(column.Row(), "From"), shown, names, nil); {
	case picked == 0:
		a.reopenWithLabels("", "")
	case picked == len(names)-1:
		a.showFiles(&fileDialog{
			title: "Open labels", verb: "Open", hint: "A dataset of object ids for this image, or a part of it",
			accept: func(path string, _ bool) { a.reopenWithLabels(path, "") },
		})
	case picked > 0:
		a.reopenWithLabels("", names[picked])
	}
	c.Tip("A segmentation to lay over the image. The status line gives the id under the pointer.")
	if d.Labels == nil {
		return
	}
	labels := &d.view.Scene.Labels
	check, rest := column.Row().CutLeft(72)
	if own := labels.Visible && !labels.Drawn && labels.Filter == ""; c.Check("labels/visible", check, "Show", &own) {
		labels.Visible, labels.Drawn, labels.Filter = own, false, ""
	}
	c.BareSlider("labels/opacity", rest, "Opacity of the labels", widget.Scale{High: 1}, &labels.Opacity)
}

func (a *app) reopenWithLabels(dataset, own string) {
	if a.doc == nil {
		return
	}
	saved := a.doc.saved()
	saved.Dataset.Labels, saved.Dataset.OwnLabels = dataset, own
	saved.View.Scene.Labels = scene.Labels{Visible: true, Opacity: cmp.Or(saved.View.Scene.Labels.Opacity, overlayOpacity)}
	a.open(saved.Dataset, workspace.Request{Saved: &saved}, false)
}
