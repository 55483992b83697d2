package ui

import (
	"fmt"
	"time"

	"voxview/internal/prefetch"
	"voxview/internal/render/draw2d"
	"voxview/internal/ui/widget"
	"voxview/internal/viewer"
)

func (a *app) prefetchSection(column *widget.Column) {
	c, d := &a.ui, a.doc
	if picked := c.Menu("prefetch/policy", c.Labelled(column.Row(), "Policy"), a.Prefetch.Kind.Name, prefetch.Names(), nil); picked >= 0 {
		a.Prefetch.Kind = prefetch.Kinds[picked]
		d.Viewer.SetPrefetch(a.Prefetch)
	}
	c.Tip(a.Prefetch.Kind.Name + ": " + a.Prefetch.Kind.Summary)
	state := "Resting: there is no slow store to wait for"
	if latency := d.Reader.Latency(); latency >= viewer.QuickStore {
		state = fmt.Sprintf("A chunk takes %v to arrive", latency.Round(time.Millisecond))
	}
	c.Label(column.Take(18), draw2d.Left, widget.Small, state)
}
