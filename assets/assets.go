// Package assets holds the data that is built into the program. The icon and the desktop entry beside it are for
// packages.
package assets

import _ "embed"

// PrefetchModel is the network that forecasts the camera. It was trained on the camera paths that Jianxin Sun, Xinyan
// Xie and Hongfeng Yu recorded for RmdnCache, and on generated ones.
//
//go:embed prefetch-model.json
var PrefetchModel []byte

// Colormaps is the table of named colour maps. Its heading describes the format.
//
//go:embed colormaps.txt
var Colormaps string
