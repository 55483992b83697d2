module voxview

go 1.26
