package ui

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"voxview/internal/render/draw2d"
	"voxview/internal/render/overlay"
	"voxview/internal/scene"
	"voxview/internal/scene/colormap"
	"voxview/internal/scene/defaults"
	"voxview/internal/ui/notice"
	"voxview/internal/ui/widget"
)

type channelsSection struct {
	view     *view
	surveyor *surveyor
	notices  *notice.Board
	contrast contrastEditor
}

func (s *channelsSection) describe(c *widget.Context, column *widget.Column) {
	for i := range s.view.Scene.Channels {
		if row := column.Row(); c.Visible(row) {
			row, menu := row.CutRight(128)
			s.describeName(c, i, row)
			s.describeColormap(c, i, menu)
		}
		if !s.view.Scene.Channels[i].Visible {
			continue
		}
		s.contrast.describe(c, i, column.Take(46))
		if i == s.view.channel {
			s.describeDetails(c, i, column)
		}
	}
}

func (s *channelsSection) toggle(index int) {
	if err := s.view.toggleChannel(index); err != nil {
		s.notices.Error(err)
	}
}

func (s *channelsSection) describeName(c *widget.Context, index int, row draw2d.Rect) {
	v := s.view
	channel, id := &v.Scene.Channels[index], fmt.Sprint("channel/", index)
	box, name := row.CutLeft(22)
	visible := channel.Visible
	if c.Check(id+"/visible", box, "", &visible) {
		s.toggle(index)
	}
	if key := index + 1; key <= 9 {
		c.Tip(fmt.Sprintf("Show or hide (%d)", key))
	} else {
		c.Tip("Show or hide")
	}
	if c.Touch(id+"/name", name).Clicked {
		v.channel = index
		if !channel.Visible {
			s.toggle(index)
		}
	}
	c.Tip(v.channelName(index))
	style := widget.Body
	if !channel.Visible {
		style = style.In(widget.Dim)
	} else if index == v.channel && len(v.Scene.Channels) > 1 {
		style = widget.Heading.In(widget.Accent)
	}
	name.W -= widget.Gap
	c.Label(name, draw2d.Left, style, v.channelName(index))
}

// describeColormap offers the named colour maps, after the file's own if that is none of them.
func (s *channelsSection) describeColormap(c *widget.Context, index int, area draw2d.Rect) {
	channel := &s.view.Scene.Channels[index]
	titles, initial := colormap.Names(), s.view.survey.Colour(index)
	if !slices.Contains(titles, initial) {
		titles = append([]string{colormap.Title(initial)}, titles...)
	}
	colormapOf := func(title string) string {
		if title == colormap.Title(initial) {
			return initial
		}
		return title
	}
	swatch := func(area draw2d.Rect, title string) { drawSwatch(c, area, colormapOf(title)) }
	picked := c.Menu(fmt.Sprint("channel/", index, "/colormap"), area, colormap.Title(channel.Colormap), titles, swatch)
	if picked >= 0 {
		channel.Colormap = colormapOf(titles[picked])
	}
	c.Tip("Colour or colour map")
}

func drawSwatch(c *widget.Context, area draw2d.Rect, name string) {
	colors, err := colormap.Parse(name)
	if err != nil {
		return
	}
	const stripes = 15
	for i := range stripes {
		c.Fill(area.Column(i, stripes, 0), draw2d.FromParts(colors.At((float64(i)+1)/stripes)))
	}
}

func (s *channelsSection) describeDetails(c *widget.Context, index int, column *widget.Column) {
	channel, id := &s.view.Scene.Channels[index], fmt.Sprint("channel/", index)
	left, rest := column.Row().CutLeft(62)
	middle, right := rest.CutRight(62)
	tips := [2]string{"The value at the bottom of the colour map", "The value at the top of the colour map"}
	for end, field := range []draw2d.Rect{left, right} {
		value := channel.Window[end]
		if c.Number(fmt.Sprint(id, "/window/", end), field, &value) && value != channel.Window[1-end] {
			channel.Window[end] = value
		}
		c.Tip(tips[end])
	}
	auto, menu := middle.Inset(4, 0).CutLeft(52)
	auto.W -= 4
	if c.Button(id+"/auto", auto, "Auto") {
		s.surveyor.autoContrast([]int{index})
	}
	c.Tip("Contrast from the data; in a slice, from what is in view (C for all channels)")
	s.describePresets(c, index, menu)
	gamma := cmp.Or(channel.Gamma, 1)
	if c.Slider(id+"/gamma", column.Row(), "Gamma", "Below 1 brightens what is dim", widget.Scale{Low: 0.2, High: 4, Power: 2.25}, &gamma) {
		channel.Gamma = math.Round(gamma*100) / 100
	}
	s.describeNoData(c, index, column)
}

// describeNoData says that a no-data value was found, and lets the user see it after all.
func (s *channelsSection) describeNoData(c *widget.Context, index int, column *widget.Column) {
	v := s.view
	current := v.Scene.Channels[index].NoDataAbove
	limit := cmp.Or(current, v.survey.NoDataAbove(index, v.Scene.Filter))
	if limit == 0 {
		return
	}
	hidden := current != 0
	if c.Check(fmt.Sprint("channel/", index, "/no-data"), column.Take(20), "No data above "+overlay.Number(limit, 4), &hidden) {
		if !hidden {
			limit = 0
		}
		v.Restyle(v.survey, index, func(channel *scene.Channel, _ scene.Mode) { channel.NoDataAbove = limit })
	}
	c.Tip("A very high value seems to mark where there is no data. Draw it as empty.")
}

func (s *channelsSection) describePresets(c *widget.Context, index int, area draw2d.Rect) {
	v := s.view
	names := []string{"Default"}
	for _, preset := range defaults.Presets {
		names = append(names, preset.Name)
	}
	if picked := c.Menu(fmt.Sprint("channel/", index, "/preset"), area, "Preset", names, nil); picked >= 0 {
		v.Restyle(v.survey, index, func(channel *scene.Channel, mode scene.Mode) {
			if picked == 0 {
				*channel = v.survey.Channel(index, mode, v.Scene.Filter)
			} else {
				defaults.Presets[picked-1].Apply(channel, v.survey.Stats(index, v.Scene.Filter), defaults.Solid(mode))
			}
		})
	}
	c.Tip("Contrast, colours and opacity for a kind of data")
}
