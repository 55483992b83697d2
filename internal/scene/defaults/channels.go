package defaults

import (
	"math"
	"slices"

	"voxview/internal/scene"
	"voxview/internal/scene/colormap"
	"voxview/internal/volume"
)

// Background is a grey just light enough to set black data off from the space around it.
var Background = [3]float64{0.047, 0.051, 0.063}

// distinct colours channels that have no colour of their own. Its first two are told apart by colour-blind eyes, and
// add up to white.
var distinct = []string{"green", "magenta", "azure", "orange", "cyan", "coral", "violet", "gray"}

// Scene is the first picture in a mode, through a filter that may be "".
func (s *Survey) Scene(mode scene.Mode, filter scene.Filter, width, height int) scene.Scene {
	return scene.Scene{
		Mode: mode, Camera: s.Camera(width, height), Plane: s.Plane(width, height),
		Channels: s.Channels(mode, filter), Filter: filter, Brightfield: filter.IsZero() && s.Brightfield(),
		Level: scene.AutoLevel, Shading: Shaded(s.Info, mode), Nearest: s.Info.Categorical(), ScaleFree: true, Background: Background,
		Labels: scene.Labels{Visible: true, Opacity: either(s.Info.Labels, 1, 0.45)},
	}
}

// Shaded says whether a mode is lit at first. Light would only dim what glows or is stained in colours of its own.
func Shaded(info *volume.Info, mode scene.Mode) bool { return mode == scene.Iso || !Coloured(info) }

// Solid says that a mode shows material with opacity, where the others show intensities.
func Solid(mode scene.Mode) bool { return mode == scene.DVR || mode == scene.Iso }

// Channels is how all channels are drawn at first.
func (s *Survey) Channels(mode scene.Mode, filter scene.Filter) []scene.Channel {
	channels, first := make([]scene.Channel, len(s.Info.Channels)), FirstChannels(s.Info)
	for i := range channels {
		channels[i] = s.Channel(i, mode, filter)
		channels[i].Visible = slices.Contains(first, i) && (filter.IsZero() || !s.isAlpha(i))
	}
	return channels
}

// Channel is how one channel is drawn at first.
func (s *Survey) Channel(index int, mode scene.Mode, filter scene.Filter) scene.Channel {
	stats, stated, result := s.Stats(index, filter), s.Info.Channels[index], resultOf(filter)
	c := scene.Channel{Visible: true, Window: s.AutoWindow(index, filter), Colormap: s.Colour(index), Iso: stats.Threshold}
	if w := stated.Window; w != nil && result == intensities && w[0] != w[1] && finite(w[0]) && finite(w[1]) && s.useful(index, *w) {
		c.Window = *w
	}
	c.Baseline = s.Baseline(index)
	c.NoDataAbove = s.NoDataAbove(index, filter)
	if s.Info.Palette != nil && !filter.IsZero() {
		c.Colormap = "gray" // a result's values are not the palette's
	}
	switch {
	case s.Info.Palette != nil && filter.IsZero():
		s.paletted(&c, stats)
	case s.Info.RGB && result == intensities:
		stain(&c, s.Brightfield())
		c.Coverage = s.isAlpha(index)
	case result == gradients:
		if outlines(&c, stats); Solid(mode) && !Coloured(s.Info) {
			c.Colormap, c.Gamma = "ice", 0.6
		} else if mode == scene.MIP && !Coloured(s.Info) {
			c.Window[1] = max(c.Window[1], stats.Bright(0.998))
		}
	case Coloured(s.Info):
		glow(&c, stats)
	case s.Info.Format == "demo":
		fractal(&c, Solid(mode))
	case s.isCT() && result == intensities && Solid(mode) && stats.Below(250) < 0.995:
		ctBone(&c, stats, true)
	default:
		s.grey(&c, stats, mode)
	}
	// An inverted solid would be black on black.
	if look := s.Info.Display; look.Colormap != "" && filter.IsZero() && (look.Colormap != "inverted" || !Solid(mode)) {
		c.Colormap = look.Colormap
	}
	if look := s.Info.Display; look.Opacity > 0 && filter.IsZero() {
		c.Opacity = look.Opacity
	}
	return c
}

// NoDataAbove is a channel's scene.Channel.NoDataAbove at first.
func (s *Survey) NoDataAbove(channel int, filter scene.Filter) float64 {
	if !s.Knows(channel) || resultOf(filter) != intensities {
		return 0
	}
	return s.measures[channel].noDataAbove
}

// paletted gives each value the file's colour. Among unrelated colours only the first is taken to be the background.
func (s *Survey) paletted(c *scene.Channel, stats *Stats) {
	c.Window = s.paletteWindow()
	if surface(c, stats); s.Info.Categorical() {
		step := 1 / float64(len(s.Info.Palette.Colors)-1)
		c.Iso, c.Curve = c.Window[0]+step/2*(c.Window[1]-c.Window[0]), curve(0, 0, step/2, 0, step*3/4, 1, 1, 1)
	}
}

func (s *Survey) paletteWindow() [2]float64 {
	slope, intercept := s.Info.Rescale()
	first, count := s.Info.Palette.First, len(s.Info.Palette.Colors)
	return [2]float64{float64(first)*slope + intercept, float64(first+count-1)*slope + intercept}
}

// grey draws a lone channel of which nothing more is known.
func (s *Survey) grey(c *scene.Channel, stats *Stats, mode scene.Mode) {
	low, high := c.Window[0], c.Window[1]
	if automatic := c.Window == s.AutoWindow(0, scene.Filter{}) && !s.Info.Labels; automatic && mode == scene.MIP {
		// A ray finds the brightest of hundreds of voxels, so the dark part of the range goes unused.
		if stats.Below(stats.Threshold) < 0.8 && stats.Bright(0.99995) > low {
			c.Window, c.Gamma = [2]float64{low, low + 1.1*(stats.Bright(0.99995)-low)}, 2.2
		}
	} else if typical := stats.Bright(0.5); automatic && typical > low {
		// A little metal or bone would leave all else dark.
		c.Window[1] = min(high, low+3.2*(typical-low))
	}
	if surface(c, stats); Solid(mode) && !s.Info.Labels {
		c.Colormap, c.Gamma = s.material(), 0.7
	}
}

// material is the colour map of a solid: cool under a microscope, warm for a patient or a specimen.
func (s *Survey) material() string {
	if s.Info.HasUnit[0] && s.Info.Spacing[0] < 10 {
		return "ice"
	}
	return either(s.Info.Direction != nil, "flesh", "bone")
}

// AutoWindow is the contrast range that the data asks for, whatever the metadata says.
func (s *Survey) AutoWindow(channel int, filter scene.Filter) [2]float64 {
	stats := s.Stats(channel, filter)
	window := stats.Window()
	switch result := resultOf(filter); {
	case result == mask:
		return [2]float64{0, 1}
	case result == gradients && s.Info.RGB:
		window = [2]float64{0, s.Stats(min(1, len(s.Info.Channels)-1), filter).Bright(0.95)}
	case result == gradients && Coloured(s.Info):
		window[0] = 0
	case result == gradients:
		// A few very steep edges would leave the others dark.
		window = [2]float64{0, min(max(3*stats.Quantile(0.97), stats.Bright(0.9)/4), stats.Bright(0.9))}
	case s.isAlpha(channel) && s.Info.DType != volume.Uint8:
		return [2]float64{0, stats.Max}
	case s.Info.RGB:
		return s.colourRange()
	case s.Info.Palette != nil && s.Info.Categorical() && filter.IsZero():
		return s.paletteWindow()
	case s.Info.Labels:
		return [2]float64{stats.Min, stats.Max}
	case s.isCT():
		window[0] = max(window[0], -1000) // below air lies only the scanner's padding
	case Coloured(s.Info) && stats.Below(stats.Threshold) > 0.5:
		window[0] = stats.Quantile(0.45) // the camera's offset would add up to a haze
	}
	if window[1] <= window[0] {
		return [2]float64{stats.Min, stats.Max}
	}
	return window
}

// useful turns down a stated range in which the data is nearly black or nearly white, as it is where a writer put in
// the limits of the voxel type.
func (s *Survey) useful(channel int, window [2]float64) bool {
	if !s.Knows(channel) || s.Info.RGB {
		return true
	}
	data := s.Stats(channel, scene.Filter{}).Window()
	low, high := min(window[0], window[1]), max(window[0], window[1])
	return min(high, data[1])-max(low, data[0]) > 0.2*(high-low)
}

// colourRange is one range for red, green and blue, so that their balance is kept.
func (s *Survey) colourRange() [2]float64 {
	if s.Info.DType == volume.Uint8 || s.lead() == nil {
		return [2]float64{0, s.typeRange().Max}
	}
	top := math.SmallestNonzeroFloat32
	for channel, m := range s.measures {
		if !s.isAlpha(channel) {
			top = max(top, m.Values.Window()[1])
		}
	}
	return [2]float64{0, top}
}

func (s *Survey) isAlpha(channel int) bool { return s.Info.RGB && channel == 3 }

// Colour is the colour map that a channel has in a slice at first.
func (s *Survey) Colour(channel int) string {
	switch stated := s.Info.Channels[channel].Color; {
	case s.Info.RGB:
		return [4]string{"red", "green", "blue", "gray"}[min(channel, 3)]
	case s.Info.Palette != nil:
		return colormap.Palette(s.Info.Palette.Colors)
	case stated != nil && *stated != [3]uint8{} && !s.sharesColour(channel):
		return colormap.Ramp(*stated)
	case len(s.Info.Channels) > 1:
		return distinct[channel%len(distinct)]
	}
	return "gray"
}

// sharesColour says that a channel's stated colour is also that of its neighbours on both sides, as where a writer
// gave white to all.
func (s *Survey) sharesColour(channel int) bool {
	channels := s.Info.Channels
	same := func(other int) bool {
		color := channels[other%len(channels)].Color
		return color != nil && *color == *channels[channel].Color
	}
	return len(channels) > 1 && same(channel+1) && same(channel+len(channels)-1)
}
