package ui

import (
	"fmt"
	"time"

	"voxview/internal/prefetch"
	"voxview/internal/render/draw2d"
	"voxview/internal/session"
	"voxview/internal/ui/widget"
	"voxview/internal/viewer"
)

type prefetchSection struct {
	session  *session.Session
	prefetch *viewer.Prefetch
}

func (s prefetchSection) describe(c *widget.Context, column *widget.Column) {
	if picked := c.Menu("prefetch/policy", c.Labelled(column.Row(), "Policy"), s.prefetch.Kind.Name, prefetch.Names(), nil); picked >= 0 {
		s.prefetch.Kind = prefetch.Kinds[picked]
		s.session.Viewer.SetPrefetch(*s.prefetch)
	}
	c.Tip(s.prefetch.Kind.Name + ": " + s.prefetch.Kind.Summary)
	state := "Resting: there is no slow store to wait for"
	if latency := s.session.Reader.Latency(); latency >= viewer.QuickStore {
		state = fmt.Sprintf("A chunk takes %v to arrive", latency.Round(time.Millisecond))
	}
	c.Label(column.Take(18), draw2d.Left, widget.Small, state)
}
