package ui

import (
	"fmt"
	"slices"

	"voxview/internal/render/draw2d"
	"voxview/internal/session/workspace"
	"voxview/internal/ui/widget"
)

func (a *app) addBookmark() {
	d := a.doc
	if d == nil {
		return
	}
	name := ""
	for n := len(d.bookmarks) + 1; name == "" || slices.ContainsFunc(d.bookmarks, func(b workspace.Bookmark) bool { return b.Name == name }); n++ {
		name = fmt.Sprint("View ", n)
	}
	d.bookmarks, a.panel.open["Bookmarks"] = append(d.bookmarks, workspace.Bookmark{Name: name, View: d.view.Clone()}), true
	a.inform("Bookmarked as %s", name)
	a.keepBookmarks()
}

func (a *app) bookmarksSection(column *widget.Column) {
	c, d := &a.ui, a.doc
	for i := 0; i < len(d.bookmarks); i++ {
		id, bookmark := fmt.Sprint("bookmark/", i), &d.bookmarks[i]
		visit, rest := column.Row().CutLeft(40)
		rest, remove := rest.CutRight(widget.RowHeight)
		name, raise := rest.CutRight(widget.RowHeight)
		if c.Button(id+"/go", visit, "Go") {
			d.restore(bookmark.View)
		}
		c.Tip("Go back to this view")
		if typed, finished := c.Entry(id+"/name", name.Inset(4, 0), draw2d.Left, bookmark.Name); finished && typed != "" {
			bookmark.Name = typed
			a.keepBookmarks()
		}
		c.Tip("Click to rename")
		if i > 0 {
			if c.IconButton(id+"/raise", raise, widget.IconUp, false) {
				d.bookmarks[i-1], d.bookmarks[i] = d.bookmarks[i], d.bookmarks[i-1]
				a.keepBookmarks()
			}
			c.Tip("Earlier in the tour")
		}
		if c.IconButton(id+"/remove", remove, widget.IconCross, false) {
			d.bookmarks = slices.Delete(d.bookmarks, i, i+1)
			a.keepBookmarks()
			return
		}
		c.Tip("Remove")
	}
	if c.Button("bookmark/add", column.Row(), "Bookmark this view") {
		a.addBookmark()
	}
	c.Tip("Keep the place, mode and contrast (B). A movie can tour the bookmarks.")
}
