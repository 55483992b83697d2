package ui

import "voxview/internal/paint"

func (a *app) statistics(area paint.Rect) {}
