# An invented language, laid out as GiellaLT does.
AC_SUBST([GLANG], [xyz])
AC_SUBST([GTLANG], $GLANG)
gt_USE_SHARED([common], [shared-xyz], [giella-shared-xyz])
