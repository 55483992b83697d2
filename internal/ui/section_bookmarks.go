package ui

import (
	"fmt"

	"voxview/internal/render/draw2d"
	"voxview/internal/ui/widget"
)

type bookmarksSection struct {
	bookmarks *bookmarks
	navigator *navigator
}

func (s bookmarksSection) describe(c *widget.Context, column *widget.Column) {
	for i, bookmark := range s.bookmarks.list {
		id := fmt.Sprint("bookmark/", i)
		visit, rest := column.Row().CutLeft(40)
		rest, remove := rest.CutRight(widget.RowHeight)
		name, raise := rest.CutRight(widget.RowHeight)
		if c.Button(id+"/go", visit, "Go") {
			s.navigator.restore(bookmark.View)
		}
		c.Tip("Go back to this view")
		typed, finished := c.Entry(id+"/name", name.Inset(4, 0), draw2d.Left, bookmark.Name)
		if finished && typed != "" {
			s.bookmarks.rename(i, typed)
		}
		c.Tip("Click to rename")
		if i > 0 {
			if c.IconButton(id+"/raise", raise, widget.IconUp, false) {
				s.bookmarks.moveUp(i)
			}
			c.Tip("Earlier in the tour")
		}
		if c.IconButton(id+"/remove", remove, widget.IconCross, false) {
			s.bookmarks.remove(i)
			return
		}
		c.Tip("Remove")
	}
	if c.Button("bookmark/add", column.Row(), "Bookmark this view") {
		s.bookmarks.add()
	}
	c.Tip("Keep the place, mode and contrast (B). A movie can tour the bookmarks.")
}
