from pathlib import Path

import click

from meterwire._words import MeterwireError, Words
from meterwire.cli import terminal
from meterwire.cli.options import edition_option, profile_option
from meterwire.cli.terminal import said
from meterwire.lua import extcap_launcher, installation
from meterwire.lua import profile as settings
from meterwire.lua.plugin import MARK, generate
from meterwire.output.files import refuse_stranger, whole_file
from meterwire.protocols.profiles import parse_catalog, profile_files

_folder_option = click.option(
    "--folder",
    type=click.Path(file_okay=False, path_type=Path),
    help=said(
        "In place of Wireshark's personal Lua plugins folder. The extcap and the profile are then left out.",
        "代替 Wireshark 的个人 Lua 插件文件夹。此时不改动 extcap 和 Wireshark 配置。",
    ),
)


@click.group("wireshark", help=said("The plugin for Wireshark and tshark.", "Wireshark 和 tshark 的插件。"))
@terminal.language_option
def command() -> None:
    pass


@command.command(
    "generate",
    help=said(
        "Write the plugin as one Lua file, with the profiles and editions given and --lang as its language.",
        "生成单个 Lua 文件的插件，内含所给的配置和版本，默认语言由 --lang 决定。",
    ),
)
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, allow_dash=True, path_type=Path),
    default=installation.FILE_NAME,
    show_default=True,
    help=said("The file, or - for standard output.", "输出文件，- 表示标准输出。"),
)
@terminal.language_option
@profile_option
@edition_option
def _generate(output: Path, profile: tuple[str, ...], edition: tuple[str, ...]) -> None:
    source = generate(parse_catalog(profile, edition), terminal.language())
    refuse_stranger(output, (), ".lua", MARK.encode())
    with whole_file(output, profile_files(profile)) as file:
        file.write(source.encode("utf-8"))
    if str(output) != "-":
        terminal.notify(Words(f"wrote {output}", f"已写入 {output}"))


@command.command(
    "install", help=said("Generate the plugin where Wireshark will find it.", "生成插件并放到 Wireshark 能找到的位置。")
)
@_folder_option
@terminal.language_option
@profile_option
@edition_option
def _install(folder: Path | None, profile: tuple[str, ...], edition: tuple[str, ...]) -> None:
    source = generate(parse_catalog(profile, edition), terminal.language())
    path = (folder or installation.plugin_folder()) / installation.FILE_NAME
    en, zh = ("replaced", "已更新") if installation.install(source, path.parent) else ("installed", "已安装")
    terminal.notify(
        Words(
            f"{en} {path}. Restart Wireshark, or choose Analyze > Reload Lua Plugins",
            f"{zh} {path}。请重启 Wireshark，或选择“分析 > 重新载入 Lua 插件”",
        )
    )
    if folder is None:
        launcher = extcap_launcher.install(terminal.language())
        terminal.notify(
            Words(
                f"installed {launcher}. After a restart, Wireshark lists serial ports and logs as capture interfaces",
                f"已安装 {launcher}。重启后 Wireshark 会把串口和日志列为抓包接口",
            )
        )
        _install_settings()


def _install_settings() -> None:
    path = settings.folder()
    try:
        kept = ", ".join(settings.install(terminal.language(), path))
    except MeterwireError as error:  # the plugin works without it
        terminal.notify(error.words)
        return
    terminal.notify(
        Words(
            f"installed {path}. Choose it under Edit > Configuration Profiles for colours, columns and filter buttons",
            f"已安装 {path}。在“编辑 > 配置文件”中选用，即有着色规则、列和过滤按钮",
        )
    )
    if kept:
        terminal.notify(Words(f"kept your changes to {kept}", f"已保留您对 {kept} 的修改"))


@command.command("uninstall", help=said("Remove all that install has added.", "删除 install 添加的全部内容。"))
@_folder_option
@terminal.language_option
def _uninstall(folder: Path | None) -> None:
    path = (folder or installation.plugin_folder()) / installation.FILE_NAME
    if installation.uninstall(path.parent):
        terminal.notify(Words(f"removed {path}", f"已删除 {path}"))
    else:
        terminal.notify(Words(f"there is no plugin at {path}", f"{path} 处没有插件"))
    if folder is None and (launcher := extcap_launcher.uninstall()):
        terminal.notify(Words(f"removed {launcher}", f"已删除 {launcher}"))
    try:
        if folder is None and settings.uninstall(path := settings.folder()):
            terminal.notify(Words(f"removed {path}", f"已删除 {path}"))
    except MeterwireError as error:
        terminal.notify(error.words)
