package ui

import (
	"cmp"
	"path/filepath"
	"slices"

	"voxview/internal/render/draw2d"
	"voxview/internal/scene"
	"voxview/internal/session"
	"voxview/internal/session/workspace"
	"voxview/internal/ui/dialog"
	"voxview/internal/ui/task"
	"voxview/internal/ui/widget"
)

// labelsSection chooses a segmentation to lay over the image.
type labelsSection struct {
	session   *session.Session
	view      *view
	bookmarks *bookmarks
	files     *dialog.Files
	open      func(workspace.Dataset, workspace.Request)

	// embedded names the label images inside the dataset. It is empty until they have been listed.
	embedded []string
}

// findEmbedded lists the dataset's own label images, and calls found if it has any.
func (s *labelsSection) findEmbedded(tasks *task.Group, found func()) {
	task.Run(tasks, s.session.OwnLabels, func(names []string, _ error) {
		s.embedded = names
		if len(names) > 0 {
			found()
		}
	})
}

func (s *labelsSection) describe(c *widget.Context, column *widget.Column) {
	s.describeSource(c, column.Row())
	if s.session.Labels == nil {
		return
	}
	labels := &s.view.Scene.Labels
	check, slider := column.Row().CutLeft(72)
	shown := labels.Visible && !labels.Drawn && labels.Filter == ""
	if c.Check("labels/visible", check, "Show", &shown) {
		labels.Visible = shown
		labels.Drawn = false
		labels.Filter = ""
	}
	c.BareSlider("labels/opacity", slider, "Opacity of the labels", widget.Scale{High: 1}, &labels.Opacity)
}

func (s *labelsSection) describeSource(c *widget.Context, row draw2d.Rect) {
	const none, other = "None", "Another dataset…"
	dataset := s.session.Dataset
	shown := cmp.Or(dataset.OwnLabels, none)
	if dataset.Labels != "" {
		shown = filepath.Base(dataset.Redacted().Labels)
	} else if s.session.Labels == s.session.Reader {
		shown = "The dataset itself"
	}
	names := slices.Concat([]string{none}, s.embedded, []string{other})
	picked := c.Menu("labels/source", c.Labelled(row, "From"), shown, names, nil)
	switch {
	case picked == 0:
		s.reopen("", "")
	case picked == len(names)-1:
		s.files.Ask(dialog.FileRequest{
			Title:  "Open labels",
			Verb:   "Open",
			Hint:   "A dataset of object ids for this image, or a part of it",
			Accept: func(path string, _ bool) { s.reopen(path, "") },
		})
	case picked > 0:
		s.reopen("", names[picked])
	}
	c.Tip("A segmentation to lay over the image. The status line gives the id under the pointer.")
}

// reopen opens the dataset again in the same view, with the labels of another dataset, with embedded ones, or with none.
func (s *labelsSection) reopen(dataset, embedded string) {
	saved := s.bookmarks.savedView()
	saved.Dataset.Labels, saved.Dataset.OwnLabels = dataset, embedded
	saved.View.Scene.Labels = scene.Labels{Visible: true, Opacity: cmp.Or(saved.View.Scene.Labels.Opacity, overlayOpacity)}
	s.open(saved.Dataset, workspace.Request{Saved: &saved})
}
