package ui

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"voxview/internal/render/draw2d"
	"voxview/internal/scene"
	"voxview/internal/scene/colormap"
	"voxview/internal/scene/defaults"
	"voxview/internal/ui/widget"
)

func (d *document) channelName(index int) string {
	if name := d.Info().Channels[index].Name; name != "" {
		return name
	}
	if d.Info().RGB && index < 4 {
		return [4]string{"Red", "Green", "Blue", "Alpha"}[index]
	}
	return fmt.Sprint("Channel ", index)
}

func (a *app) channelsSection(column *widget.Column) {
	c, d := &a.ui, a.doc
	for i := range d.view.Scene.Channels {
		channel, row := &d.view.Scene.Channels[i], column.Row()
		if c.Visible(row) {
			a.channelHeader(i, row)
		}
		if !channel.Visible {
			continue
		}
		a.contrast(i, column.Take(46))
		if i == d.channel {
			a.channelDetails(i, column)
		}
	}
}

func (a *app) channelHeader(index int, row draw2d.Rect) {
	c, d := &a.ui, a.doc
	channel, id := &d.view.Scene.Channels[index], fmt.Sprint("channel/", index)
	row, menu := row.CutRight(128)
	box, name := row.CutLeft(22)
	if visible := channel.Visible; c.Check(id+"/visible", box, "", &visible) {
		d.toggleChannel(index)
	}
	if c.Tip("Show or hide"); index < 9 {
		c.Tip(fmt.Sprintf("Show or hide (%d)", index+1))
	}
	if c.Touch(id+"/name", name).Clicked {
		if d.channel = index; !channel.Visible {
			d.toggleChannel(index)
		}
	}
	c.Tip(d.channelName(index))
	style := widget.Body
	if !channel.Visible {
		style = style.In(widget.Dim)
	} else if index == d.channel && len(d.view.Scene.Channels) > 1 {
		style = widget.Heading.In(widget.Accent)
	}
	name.W -= widget.Gap
	c.Label(name, draw2d.Left, style, d.channelName(index))
	names, own := colormap.Names(), d.survey.Colour(index)
	if !slices.Contains(names, own) {
		names = append([]string{colormap.Title(own)}, names...)
	}
	named := func(title string) string {
		if title == colormap.Title(own) {
			return own
		}
		return title
	}
	swatch := func(area draw2d.Rect, title string) { a.swatch(area, named(title)) }
	if picked := c.Menu(id+"/colormap", menu, colormap.Title(channel.Colormap), names, swatch); picked >= 0 {
		channel.Colormap = named(names[picked])
	}
	c.Tip("Colour or colour map")
}

func (a *app) swatch(area draw2d.Rect, name string) {
	colors, err := colormap.Parse(name)
	const stripes = 15
	for i := 0; i < stripes && err == nil; i++ {
		a.ui.Fill(area.Column(i, stripes, 0), draw2d.FromParts(colors.At((float64(i)+1)/stripes)))
	}
}

func (a *app) channelDetails(index int, column *widget.Column) {
	c, d := &a.ui, a.doc
	channel, id, row := &d.view.Scene.Channels[index], fmt.Sprint("channel/", index), column.Row()
	left, rest := row.CutLeft(62)
	middle, right := rest.CutRight(62)
	for end, field := range []draw2d.Rect{left, right} {
		if value := channel.Window[end]; c.Number(fmt.Sprint(id, "/window/", end), field, &value) && value != channel.Window[1-end] {
			channel.Window[end] = value
		}
		c.Tip([]string{"The value at the bottom of the colour map", "The value at the top of the colour map"}[end])
	}
	auto, menu := middle.Inset(4, 0).CutLeft(52)
	if auto.W -= 4; c.Button(id+"/auto", auto, "Auto") {
		d.autoContrast([]int{index})
	}
	c.Tip("Contrast from the data; in a slice, from what is in view (C for all channels)")
	names := []string{"Default"}
	for _, preset := range defaults.Presets {
		names = append(names, preset.Name)
	}
	if picked := c.Menu(id+"/preset", menu, "Preset", names, nil); picked >= 0 {
		filter := d.view.Scene.Filter
		d.view.Restyle(d.survey, index, func(channel *scene.Channel, mode scene.Mode) {
			if picked == 0 {
				*channel = d.survey.Channel(index, mode, filter)
			} else {
				defaults.Presets[picked-1].Apply(channel, d.survey.Stats(index, filter), defaults.Solid(mode))
			}
		})
	}
	c.Tip("Contrast, colours and opacity for a kind of data")
	if gamma := cmp.Or(channel.Gamma, 1); c.Slider(id+"/gamma", column.Row(), "Gamma", "Below 1 brightens what is dim", widget.Scale{Low: 0.2, High: 4, Power: 2.25}, &gamma) {
		channel.Gamma = math.Round(gamma*100) / 100
	}
}
