<color_space label=c>
  <component><coefficient value=0.25 /><coefficient value=0.5 /><coefficient value=0.25 /><coefficient value=0 /><valid_range min=0 max=1 /><coded_range min=16/255 max=0.92 /></component>
  <component><coefficient value=0.5 /><coefficient value=0 /><coefficient value=-0.5 /><coefficient value=0 /></component>
  <component><coefficient value=-0.25 /><coefficient value=0.5 /><coefficient value=-0.25 /><coefficient value=0 /></component>
</color_space>
<pixel_format label=f>
  <color_space ref=c>
  <plane><entry_row><entry width=5 /><entry width=5 /></entry_row></plane>
  <plane><entry_row><entry width=3 /><entry width=12 /></entry_row></plane>
  <macropixel_coding width=2 height=1>
    <coded_pixel><component_coding plane_index=0 row_index=0 entry_index=0 /><component_coding plane_index=1 row_index=0 entry_index=0 /><component_coding plane_index=1 row_index=0 entry_index=1 /></coded_pixel>
    <coded_pixel><component_coding plane_index=0 row_index=0 entry_index=1 /><component_coding plane_index=1 row_index=0 entry_index=0 /><component_coding plane_index=1 row_index=0 entry_index=1 /></coded_pixel>
  </macropixel_coding>
</pixel_format>
<picture>
  <picture_format><pixel_format ref=f /><picture_size width=5 height=3 /></picture_format>
  <data><raw_file name='raw&#46;yuv' /></data>
</picture>
