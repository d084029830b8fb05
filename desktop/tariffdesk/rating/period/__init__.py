"""What one billing period gives: its parts, its readings and its earlier periods."""
