; Kifaru.exe, which opens the window with no console. NSIS makes it, so the build needs no Windows compiler.
!include program.nsh
!include FileFunc.nsh
VIAddVersionKey FileDescription "Kifaru"
Icon "${ICON}"
SilentInstall silent

Section
    ${GetParameters} $0
    ClearErrors
    Exec '"$EXEDIR\python\pythonw.exe" -I -X no_console -m kifaru.cli $0'
    IfErrors 0 +2
        MessageBox MB_ICONSTOP "Kifaru cannot start, because its python folder is missing or blocked.$\n$\nIf this is the zip, extract all of it first."
SectionEnd
