package workspace

import (
	"reflect"
	"strings"

	"voxview/internal/scene"
	"voxview/internal/scene/defaults"
	"voxview/internal/volume"
)

// shelfModes has a mode for each kind of shelf.
var shelfModes = map[string]scene.Mode{"flat": scene.Slice, "peak": scene.MIP, "solid": scene.DVR}

func shelf(info *volume.Info, mode scene.Mode, filter scene.Filter) string {
	key := "solid"
	if mode == scene.Slice || defaults.Coloured(info) {
		key = "flat"
	} else if mode == scene.MIP {
		key = "peak"
	}
	if !filter.IsZero() {
		key += " " + filter.String()
	}
	return key
}

// channelsFor returns the settings for a mode, with the visibility that the active pane has.
func (w *Workspace) channelsFor(info *volume.Info, mode scene.Mode, filter scene.Filter) []scene.Channel {
	channels := w.Shelved[shelf(info, mode, filter)]
	if channels == nil {
		return cloneChannels(w.Scene.Channels)
	}
	channels = cloneChannels(channels)
	for i := range channels {
		channels[i].Visible = w.Scene.Channels[i].Visible
	}
	return channels
}

// Show changes the active pane's mode and the filter, with the channel settings that were last used for them.
func (w *Workspace) Show(survey *defaults.Survey, mode scene.Mode, filter scene.Filter) {
	if mode != scene.Slice {
		if shaded := defaults.Shaded(survey.Info, mode); shaded != defaults.Shaded(survey.Info, w.Mode3D) {
			w.Scene.Shading = shaded
		}
		w.Mode3D = mode
	}
	if w.Shelved == nil {
		w.Shelved = map[string][]scene.Channel{}
	}
	info, s := survey.Info, &w.Scene
	w.Shelved[shelf(info, s.Mode, s.Filter)] = s.Channels
	for _, needed := range []scene.Mode{scene.Slice, w.Mode3D} {
		if key := shelf(info, needed, filter); w.Shelved[key] == nil {
			w.Shelved[key] = survey.Channels(needed, filter)
		}
	}
	if filter != s.Filter {
		s.Brightfield = filter.IsZero() && survey.Brightfield()
	}
	s.Channels, s.Mode, s.Filter = w.channelsFor(info, mode, filter), mode, filter
	delete(w.Shelved, shelf(info, mode, filter))
}

// Retune replaces the filter by one that differs only in its arguments, and so keeps its channel settings in every mode.
func (w *Workspace) Retune(filter scene.Filter) {
	for kind := range shelfModes {
		if channels, ok := w.Shelved[kind+" "+w.Scene.Filter.String()]; ok {
			delete(w.Shelved, kind+" "+w.Scene.Filter.String())
			w.Shelved[kind+" "+filter.String()] = channels
		}
	}
	w.Scene.Filter = filter
}

// Restyle changes one channel in every mode, under the present filter.
func (w *Workspace) Restyle(survey *defaults.Survey, channel int, change func(c *scene.Channel, mode scene.Mode)) {
	info, s := survey.Info, &w.Scene
	change(&s.Channels[channel], s.Mode)
	changed := map[string]bool{shelf(info, s.Mode, s.Filter): true}
	for _, mode := range []scene.Mode{scene.Slice, scene.MIP, scene.DVR} {
		key := shelf(info, mode, s.Filter)
		if changed[key] {
			continue
		}
		changed[key] = true
		if w.Shelved == nil {
			w.Shelved = map[string][]scene.Channel{}
		}
		if w.Shelved[key] == nil {
			w.Shelved[key] = survey.Channels(mode, s.Filter)
		}
		change(&w.Shelved[key][channel], mode)
	}
}

// Learn gives a channel the settings that a better survey finds, wherever it still has those of the one before.
func (w *Workspace) Learn(before, after *defaults.Survey, channel int) {
	learn := func(key string, channels []scene.Channel) {
		kind, text, _ := strings.Cut(key, " ")
		filter := scene.ParseFilter(text)
		mode := shelfModes[kind]
		old, fresh := before.Channel(channel, mode, filter), after.Channel(channel, mode, filter)
		old.Visible, fresh.Visible = channels[channel].Visible, channels[channel].Visible
		if reflect.DeepEqual(old, channels[channel]) {
			channels[channel] = fresh
		}
	}
	learn(shelf(after.Info, w.Scene.Mode, w.Scene.Filter), w.Scene.Channels)
	for key, channels := range w.Shelved {
		learn(key, channels)
	}
}
