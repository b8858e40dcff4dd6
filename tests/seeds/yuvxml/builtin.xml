<?xml version="1.0" encoding="UTF-8"?>
<!-- Two pictures of 4:2:0, and then one of packed 4:2:2. -->
<data label="raw"><raw_file name="raw.yuv"/></data>
<picture_format label="small">
  <pixel_format ref="YUVtool::yuv420p"/>
  <picture_size width="4" height="2"/>
</picture_format>
<picture_sequence>
  <picture repeat="2"><picture_format ref="small"/><data ref="raw"/></picture>
  <picture>
    <picture_format><pixel_format ref="YUVtool::uyvy"/><picture_size width=4 height=2/></picture_format>
    <data ref="raw"/>
  </picture>
</picture_sequence>
