/* In "ccache snug cc", ccache sees neither Snug's options nor the spec file nor
 * the plugin. This header makes it look at their digest.
 *
 * The line marker puts the digest into the preprocessor's output, which ccache
 * hashes. The marker names no real file, so ccache does not take its shortcut
 * past the preprocessor, the direct mode.
 *
 * In its depend mode ccache never preprocesses, and knows this header only as a
 * dependency. It then stores no shortcut because of this word: __TIME__. */
#line 1 SNUG_CACHE_KEY_
